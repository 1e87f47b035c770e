package config

import (
	"fmt"
	"reflect"
	"strings"

	"ecgd/internal/base/lazy"
)

// validate runs each section's own checks, for what its tags cannot say.
func (d *decoder) validate() {
	d.applyBoard()
	var secrets []string
	walk(d.root, "", func(_ string, f field) {
		if f.secret && f.value.Kind() == reflect.String && f.value.Len() > 0 {
			secrets = append(secrets, fmt.Sprintf("%q", f.value.String()), "(secret)", f.value.String(), "(secret)")
		}
	})
	redact := strings.NewReplacer(secrets...)
	seen := map[string]bool{}
	walk(d.root, "", func(path string, f field) {
		section, ok := f.value.Addr().Interface().(interface{ Validate() error })
		if !ok {
			return
		}
		err := section.Validate()
		if err == nil {
			return
		}
		for text := range strings.SplitSeq(err.Error(), "\n") { // errors.Join gives a line to each
			line, stale := d.blame(path, text)
			if top, _, _ := strings.Cut(path, "."); !strings.HasPrefix(text, top+".") && !strings.HasPrefix(text, top+":") {
				text = path + ": " + text
			}
			if !stale && !seen[text] {
				d.faults = append(d.faults, fault{line, redact.Replace(text)})
			}
			seen[text] = true
		}
	})
}

var dottedWord = lazy.Regexp(`\w+(\.\w+)*`)

// blame finds the line of the first key that a section's message names, or else the section's own.
// The message is stale if it names a key whose value was refused, as it then speaks of the default.
func (d *decoder) blame(section, text string) (line place, stale bool) {
	for _, word := range dottedWord().FindAllString(text, -1) {
		for _, path := range []string{join(section, word), word} {
			if strings.HasPrefix(path, section+".") {
				stale = stale || d.refused[path]
				if line == (place{}) {
					line = d.lines[path]
				}
			}
		}
	}
	if line == (place{}) {
		line = d.lines[section]
	}
	return line, stale
}
