package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	maxListItems = 256

	// Aliases let a small file ask for any amount of work, so it is counted: in bytes of text, and keyWork for each key or item.
	maxWork = 4 * maxFileBytes
	keyWork = 32
)

// decoder lays YAML documents over a struct of defaults. It goes on past a fault, leaving that key as it was.
type decoder struct {
	root   reflect.Value
	faults faults
	files  []string
	file   int // the one being read
	work   int
	// lines and refused are by dotted path, and hold the keys that the files name.
	lines   map[string]place
	refused map[string]bool
	// incomplete is true once part of a file is left unread. Rules that span keys would then blame the defaults.
	incomplete bool
	// forgiving takes a misspelt key for the nearest one, and keeps no faults.
	forgiving bool
}

// newDecoder writes to the struct that target points to.
func newDecoder(target any) *decoder {
	return &decoder{root: reflect.ValueOf(target).Elem(), lines: map[string]place{}, refused: map[string]bool{}}
}

// decode reads data, and then each overlay, into the struct that target points to, and validates the result.
func decode(data []byte, target any, overlays ...[]byte) *decoder {
	d := newDecoder(target)
	for i, text := range append([][]byte{data}, overlays...) {
		d.file = i
		d.incomplete = !d.lay(text) || d.incomplete
	}
	if !d.incomplete {
		d.validate()
	}
	return d
}

// lay reads one file, and reports whether it is YAML.
func (d *decoder) lay(data []byte) bool {
	document, found := parse(data)
	for _, f := range found {
		d.refuse(place{d.file, f.line}, "", "%s", f.text)
	}
	if found == nil && document != nil {
		d.section(document, d.root, "")
	}
	return found == nil
}

func (d *decoder) placeOf(node *yaml.Node) place { return place{d.file, node.Line} }

// afford counts the work of reading a node, and reports whether to go on.
func (d *decoder) afford(node *yaml.Node) bool {
	wasWithin := d.work <= maxWork
	if d.work += keyWork + len(resolve(node).Value); wasWithin && d.work > maxWork {
		d.refuse(d.placeOf(node), "", "with its aliases written out, the configuration passes the limit of %d KiB here", maxWork>>10)
	}
	goOn := d.work <= maxWork && len(d.faults) <= maxFaults
	d.incomplete = d.incomplete || !goOn
	return goOn
}

func (d *decoder) refuse(line place, path, format string, args ...any) {
	if d.forgiving {
		return
	}
	d.refused[path] = true
	text := fmt.Sprintf(format, args...)
	if path != "" {
		text = path + ": " + text
	}
	d.faults = append(d.faults, fault{line, text})
}

func (d *decoder) section(node *yaml.Node, section reflect.Value, path string) {
	fields := fieldsOf(section)
	if isBlank(node) {
		return
	}
	if node.Kind != yaml.MappingNode {
		d.refuse(d.placeOf(node), path, `expected "key: value" pairs, with a space after the colon; the keys here are %s`, oneOf(keysOf(fields)))
		return
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if !d.afford(pair[0]) {
			return
		}
		key, line := resolve(pair[0]).Value, d.placeOf(pair[0])
		if d.forgiving {
			key = d.meant(path, key, keysOf(fields))
		}
		at := slices.IndexFunc(fields, func(f field) bool { return f.key == key })
		switch first, repeated := d.lines[join(path, key)]; {
		case at < 0 && d.forgiving:
		case at < 0:
			d.refuse(line, "", "%s", unknownKey(d.root, path, key, keysOf(fields)))
		case repeated && first.file == d.file && !d.forgiving:
			d.refuse(line, join(path, key), "is already given on line %d; keep one", first.line)
		default:
			d.lines[join(path, key)] = line
			d.value(resolve(pair[1]), fields[at], join(path, key), line)
		}
	}
}

func (d *decoder) value(node *yaml.Node, f field, path string, line place) {
	switch {
	case !d.afford(node):
	case node.Style&yaml.TaggedStyle != 0 && node.Tag != "!!str":
		d.refuse(line, path, "a value that starts with ! must be in quotes")
	case f.isSection():
		d.section(node, f.value, path)
	case isBlank(node):
		d.refuse(line, path, "has no value; give one%s, or remove the key for its default", emptyHint(f))
	case node.Anchor != "" && f.secret:
		d.refuse(line, path, "a value that starts with & must be in quotes")
	case f.value.Kind() == reflect.Slice:
		d.list(node, f, path, line)
	case node.Kind != yaml.ScalarNode:
		d.refuse(line, path, "expected a single value, not a list or a section")
	default:
		if err := f.set(node.Value); err != nil {
			d.refuse(line, path, "%s %v", f.show(node.Value), err)
		}
	}
}

func emptyHint(f field) string {
	switch {
	case f.value.Kind() == reflect.Slice:
		return " ([] for none)"
	case f.value.Kind() == reflect.String && f.choices == nil:
		return ` ("" for none, and in quotes if it starts with # or &)`
	}
	return ""
}

// list replaces the list that was there. The field's tags apply to each item.
func (d *decoder) list(node *yaml.Node, f field, path string, line place) {
	if node.Kind != yaml.SequenceNode {
		d.refuse(line, path, "expected a list, such as [a, b]")
		return
	}
	if len(node.Content) > maxListItems {
		d.refuse(line, path, "has more than %d items", maxListItems)
		return
	}
	list, faultsBefore := reflect.Zero(f.value.Type()), len(d.faults)
	for i, child := range node.Content {
		item := f
		item.value = reflect.New(f.value.Type().Elem()).Elem()
		d.value(resolve(child), item, fmt.Sprintf("%s[%d]", path, i), d.placeOf(child))
		list = reflect.Append(list, item.value)
	}
	if d.refused[path] = len(d.faults) > faultsBefore; !d.refused[path] {
		f.value.Set(list)
	}
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	return keys
}

// show is how a message refers to a value as typed.
func (f field) show(text string) string {
	if f.secret || strings.Contains(text, "@") { // a URL may carry a password
		return "the value"
	}
	return fmt.Sprintf("%.60q", text)
}
