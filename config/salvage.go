package config

import "strings"

// Salvage reads what it can of a configuration that [Load] refuses, so that a daemon which started before
// the fault was made can still be found. A misspelt key is taken for the nearest one, and what cannot be read
// keeps its default. Nothing is checked, so the result must not be run. It fails only if path cannot be read.
func Salvage(path string) (Config, error) {
	config := Default()
	d := newDecoder(&config)
	d.forgiving = true
	data, err := readFile(path)
	if err != nil {
		return Config{}, err
	}
	d.salvage(data)
	overlays, _, _ := listOverlays(path) // Load tells of these faults
	for _, overlay := range overlays {
		if data, err := readOverlay(overlay); err == nil {
			d.salvage(data)
		}
	}
	return config, nil
}

// salvage keeps a syntax error from hiding more than the rest of its own section.
func (d *decoder) salvage(data []byte) {
	if d.file++; d.lay(data) {
		return
	}
	text, _ := toUTF8(data) // what is no text has no sections
	var sections [][]string
	for line := range strings.Lines(strings.NewReplacer("\r", "\n", "\t", "  ", "\u00a0", " ").Replace(text)) {
		if content := strings.TrimSpace(line); content == "" || content[0] == '#' {
			continue
		}
		if line[0] != ' ' || sections == nil {
			sections = append(sections, nil)
		}
		sections[len(sections)-1] = append(sections[len(sections)-1], line)
	}
	for _, lines := range sections {
		for ; len(lines) > 0 && d.work <= maxWork; lines = lines[:len(lines)-1] {
			section := strings.Join(lines, "")
			if d.work += keyWork + len(section); d.lay([]byte(section)) {
				break
			}
		}
	}
}

// meant corrects a misspelt key, unless the file has already given the right one.
func (d *decoder) meant(path, key string, valid []string) string {
	nearest := nearestKey(key, valid)
	if given, ok := d.lines[join(path, nearest)]; ok && given.file == d.file {
		return key
	}
	return nearest
}
