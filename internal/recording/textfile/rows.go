package textfile

import (
	"bytes"
	"os"
	"slices"
)

// rows yields the cells of each line from the first sample on, less comments and empty rows.
type rows struct {
	source    lineSource
	file      *os.File
	delimiter byte
	first     int

	line
	// cells ends with the last that is filled. A line that is only a lead-off mark has none.
	cells [][]byte
	// asides counts the lines such as "BPM: 72" that were passed over.
	asides int
	fields []field
}

func (t *Table) openRows() (*rows, error) {
	source, file, err := openLines(t.path, t.rewrites)
	return &rows{source: source, file: file, delimiter: t.delimiter, first: t.firstIndex}, err
}

func (r *rows) next() (err error) {
	// A longer run of asides stands in place of samples, whose time must not vanish.
	const mostAsidesInARow = 8
	for asidesBefore := r.asides; ; {
		if r.line, err = r.source.next(); err != nil {
			return err
		}
		if r.index < r.first || isComment(r.text) || len(bytes.TrimLeft(r.text, " \t,;|")) == 0 {
			continue
		}
		if r.asides-asidesBefore < mostAsidesInARow && r.isAside() {
			r.asides++
			continue
		}
		if r.cells = r.cells[:0]; isMark(r.text) {
			return nil
		}
		r.cells = split(r.cells, r.text, r.delimiter)
		for i, cell := range slices.Backward(r.cells) {
			if isFilled(cell) {
				r.cells = r.cells[:i+1]
				return nil
			}
		}
	}
}

// isAside is true of a line whose only numbers have labels, as a device prints between its samples.
func (r *rows) isAside() bool {
	if !hasLabel(r.text) {
		return false
	}
	r.fields = splitFields(r.fields[:0], r.text)
	return slices.ContainsFunc(r.fields, func(f field) bool { return len(f.label) > 0 && isNumber(f.value) }) &&
		!slices.ContainsFunc(r.fields, func(f field) bool { return len(f.label) == 0 && isNumber(f.value) })
}

// hasLabel is a quick test that no row of numbers and clocks passes.
func hasLabel(text []byte) bool {
	for i := 1; i < len(text); i++ {
		if (text[i] == ':' || text[i] == '=') && !isDigit(text[i-1]) {
			return true
		}
	}
	return false
}
