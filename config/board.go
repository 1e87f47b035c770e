package config

import (
	"reflect"

	"ecgd/acquire"
)

// applyBoard gives the source's keys that no file names the defaults of its board.
func (d *decoder) applyBoard() {
	config, ok := d.root.Addr().Interface().(*Config)
	if _, named := d.lines["source.board"]; !ok || !named {
		return
	}
	defaults := map[string]reflect.Value{}
	walk(reflect.ValueOf(acquire.BoardSettings(config.Source.Board)), "source", func(path string, f field) { defaults[path] = f.value })
	walk(reflect.ValueOf(&config.Source).Elem(), "source", func(path string, f field) {
		if _, named := d.lines[path]; !named && !f.isSection() {
			f.value.Set(defaults[path])
		}
	})
}
