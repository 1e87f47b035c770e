package tests

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"ecgd/config"
	"ecgd/internal/station/settings"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	linkTarget  = regexp.MustCompile(`\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"|(?m)^\[[^]^]+\]: +(\S+)$`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.+)$`)
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

// manual returns the text of each page, by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob("../docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("the manual has no pages: %v", err)
	}
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(fencedBlock.ReplaceAllString(page, ""), -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}

func TestTheManualsLinksHold(t *testing.T) {
	t.Parallel()
	pages, linked := manual(t), map[string]bool{"../README.md": true}
	for path, page := range pages {
		prose := codeSpan.ReplaceAllString(fencedBlock.ReplaceAllString(page, ""), "")
		for _, match := range linkTarget.FindAllStringSubmatch(prose, -1) {
			link, err := url.Parse(strings.Join(match[1:], ""))
			if err != nil {
				t.Errorf("%s: %v", path, err)
				continue
			}
			if link.IsAbs() {
				continue
			}
			target := path
			if link.Path != "" {
				target = filepath.Join(filepath.Dir(path), link.Path)
				linked[target] = true
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", path, link)
			} else if text, isPage := pages[target]; isPage && link.Fragment != "" && !slices.Contains(anchors(text), link.Fragment) {
				t.Errorf("%s links to %s, which is no heading", path, link)
			}
		}
	}
	for path := range pages {
		if !linked[path] {
			t.Errorf("no page links to %s", path)
		}
	}
}

// An example with one of these keys is for another program.
var foreignKeys = []string{"scrape_configs"}

func TestTheManualsYAMLExamplesLoad(t *testing.T) {
	t.Parallel()
	file, loaded := filepath.Join(t.TempDir(), "example.yaml"), 0
	for path, page := range manual(t) {
		for _, match := range fencedBlock.FindAllStringSubmatch(page, -1) {
			if match[1] != "yaml" {
				continue
			}
			var keys map[string]any
			if err := yaml.Unmarshal([]byte(match[2]), &keys); err != nil {
				t.Errorf("%s: %v in\n%s", path, err, match[2])
			}
			if slices.ContainsFunc(foreignKeys, func(key string) bool { return keys[key] != nil }) {
				continue
			}
			_, asKit := config.Load(writeFile(t, file, match[2]))
			if _, asStation := settings.Load(file); asKit != nil && asStation != nil {
				t.Errorf("%s:\n%s\nfor a kit: %v\nfor the station: %v", path, match[2], asKit, asStation)
			}
			loaded++
		}
	}
	if loaded == 0 {
		t.Error("no example was found")
	}
}
