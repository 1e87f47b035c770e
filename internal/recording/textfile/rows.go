package textfile

import (
	"bytes"
	"fmt"
	"slices"
)

// rows yields the cells of each line from the first sample on, less comments and empty rows.
type rows struct {
	*lines
	delimiter byte
	first     int
	cells     [][]byte
}

func (t *Table) openRows() (*rows, error) {
	source, err := openLines(t.path)
	if err != nil {
		return nil, err
	}
	return &rows{lines: source, delimiter: t.delimiter, first: t.firstLine}, nil
}

func (r *rows) next() error {
	for {
		text, err := r.lines.next()
		if err != nil {
			return err
		}
		if r.number < r.first || isComment(text) || len(bytes.TrimLeft(text, " \t,;|")) == 0 {
			continue
		}
		if r.cells = split(r.cells[:0], text, r.delimiter); slices.ContainsFunc(r.cells, isFilled) {
			return nil
		}
	}
}

func isFilled(cell []byte) bool { return len(cell) > 0 }

// cell is blank past the row's end, as some programs drop trailing delimiters.
func (r *rows) cell(column int) []byte {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return nil
}

// survey is what a pass through the file learns of a column. Its fault matters only if the column is read.
type survey struct {
	fault  error
	values []float64 // the first few different ones
	mark   byte      // the decimal mark
	// Numbers are counted as whole, as looking like "1.024", or as neither.
	whole, grouped, fractional int64
	groupedLine                int
}

// idleValues is the most that a flag or a setting takes.
const idleValues = 4

func (s *survey) add(cell []byte, value float64, k kind, lineNumber int) {
	if s.fault != nil || k == blank || k == missing {
		return
	}
	if k != number {
		s.fault = fmt.Errorf("line %d: %.30q is not a number", lineNumber, cell)
		return
	}
	if len(s.values) <= idleValues && !slices.Contains(s.values, value) {
		s.values = append(s.values, value)
	}
	at := max(bytes.IndexByte(cell, '.'), bytes.IndexByte(cell, ','))
	switch {
	case at < 0:
		if value >= 100 || value <= -100 {
			s.whole++
		}
		return
	case s.mark != 0 && s.mark != cell[at]:
		s.fault = fmt.Errorf("line %d: %.30q has a %q where the lines above have a %q", lineNumber, cell, cell[at], s.mark)
	case len(cell)-at == len(".000") && (value >= 1 || value <= -1):
		s.grouped, s.groupedLine = s.grouped+1, lineNumber
	default:
		s.fractional++
	}
	s.mark = cell[at]
}

// finish catches a column that goes from 987 to 1.024, which would otherwise read as a fall to 1.
func (s *survey) finish() error {
	if s.fault == nil && s.grouped > 0 && s.whole > 0 && s.fractional == 0 {
		return fmt.Errorf("line %d: its %q seems to separate thousands; save the numbers without it", s.groupedLine, s.mark)
	}
	return s.fault
}
