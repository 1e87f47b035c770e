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
}

func (t *Table) openRows() (*rows, error) {
	source, file, err := openLines(t.path, t.rewrites)
	return &rows{source: source, file: file, delimiter: t.delimiter, first: t.firstIndex}, err
}

func (r *rows) next() (err error) {
	for {
		if r.line, err = r.source.next(); err != nil {
			return err
		}
		if r.index < r.first || isComment(r.text) || len(bytes.TrimLeft(r.text, " \t,;|")) == 0 {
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
