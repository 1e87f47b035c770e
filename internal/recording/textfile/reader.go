package textfile

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// Selection picks one of a Table's Columns. Its values are multiplied by Scale.
type Selection struct {
	Index int
	Scale float64
}

// Reader streams chosen columns.
type Reader struct {
	table   *Table
	chosen  []Selection
	source  *rows
	samples int64

	next, row int64
	gaps      []gap // those to come
	lost      int64 // samples left of the present gap
}

// Open prepares to read the chosen columns. It fails if one of them has a cell that cannot be read.
func (t *Table) Open(chosen []Selection) (*Reader, error) {
	for _, selection := range chosen {
		if err := t.Columns[selection.Index].survey.finish(); err != nil {
			return nil, fmt.Errorf("%s: %w", t.path, err)
		}
	}
	source, err := t.openRows()
	if err != nil {
		return nil, err
	}
	r := &Reader{table: t, chosen: chosen, source: source, samples: t.rows, gaps: t.gaps}
	for _, g := range t.gaps {
		r.samples += g.samples
	}
	return r, nil
}

// Samples returns the length of each column, gaps included.
func (r *Reader) Samples() int64 { return r.samples }

// Read fills out, one slice of equal length per chosen column, and returns how many samples each got.
// That is fewer than asked only at the end, after which it returns io.EOF. Gaps and empty cells are NaN.
func (r *Reader) Read(out [][]float32) (int, error) {
	if r.next == r.samples {
		return 0, io.EOF
	}
	count := int(min(int64(len(out[0])), r.samples-r.next))
	for at := range count {
		if len(r.gaps) > 0 && r.gaps[0].row == r.row {
			r.lost, r.gaps = r.gaps[0].samples, r.gaps[1:]
		}
		if r.lost > 0 {
			r.lost--
			for i := range r.chosen {
				out[i][at] = float32(math.NaN())
			}
			continue
		}
		if err := r.source.next(); errors.Is(err, io.EOF) {
			return 0, fmt.Errorf("%s was cut off while it was being read", r.table.path)
		} else if err != nil {
			return 0, fmt.Errorf("%s: %w", r.table.path, err)
		}
		r.row++
		for i, selection := range r.chosen {
			value, _ := parse(cellAt(r.source.cells, r.table.Columns[selection.Index].Position))
			out[i][at] = float32(value * selection.Scale)
		}
	}
	r.next += int64(count)
	return count, nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.source.file.Close() }
