// Package textfile reads samples from CSV and other text, as devices and spreadsheets save them.
//
// A file is read twice, and never held: Scan works out its layout and checks every row, and a Reader streams it.
package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// The rates by which a time column's unit is recognised. Below the lower a QRS complex is lost;
// the upper bounds the resampler's work.
const (
	MinRateHz = 100
	MaxRateHz = 8000
)

const (
	// Two statements of a rate agree within this share, which is how far a chip's clock may be off.
	rateTolerance  = 0.02
	maxFooterLines = 20
)

// ErrNoRate marks a file whose rate must be given.
var ErrNoRate = errors.New("give the sampling rate with --rate, or in a first line such as \"Sample rate: 500 Hz\"")

// Table describes a file.
type Table struct {
	RateHz float64
	// Columns holds those that have numbers or a name, less times and row numbers.
	Columns []Column
	// Notes tells of what was passed over.
	Notes []string

	path      string
	delimiter byte
	firstLine int
	rows      int64
	gaps      []gap
}

// Column describes one column. Its Name and Unit may be empty.
type Column struct {
	Name, Unit string
	// Position counts all the file's columns, from 0.
	Position int
	// Idle is true of a column that takes only a few values, as a flag does.
	Idle bool

	numeric bool
	survey  survey
}

// Scan reads a file through. A rateHz other than 0 stands before what the file says.
func Scan(path string, rateHz float64) (*Table, error) {
	t := &Table{path: path}
	if err := t.scan(rateHz); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func (t *Table) scan(givenHz float64) error {
	head, err := readHead(t.path)
	if err != nil {
		return err
	}
	l, err := findLayout(head)
	if err != nil {
		return err
	}
	d, err := describe(l)
	if err != nil && givenHz == 0 {
		return fmt.Errorf("%w; %w", err, ErrNoRate)
	}
	t.delimiter, t.firstLine = l.delimiter, l.rows[0].number
	times, isAxis := findTime(l, d)
	for i, k := range l.kinds {
		switch name := d.names[i]; {
		case k == word && timeName().MatchString(name) && times == nil && givenHz == 0 && d.rateHz == 0:
			last := l.rows[len(l.rows)-1]
			return fmt.Errorf("line %d, %.40q, has no time that can be read; %w", last.number, last.text, ErrNoRate)
		case !isAxis[i] && (k == number || name != ""):
			// A named column of no numbers stays, so that a lead that cannot be read is an error and not an absence.
			t.Columns = append(t.Columns, Column{Name: name, Unit: d.units[i], Position: i, numeric: k == number})
		}
	}
	if len(t.Columns) == 0 {
		return errors.New("no column of samples was found beside its times")
	}
	if times == nil && givenHz == 0 && d.rateHz == 0 {
		return fmt.Errorf("it has no time column; %w", ErrNoRate)
	}
	if err := t.checkRows(times, len(l.kinds)); err != nil {
		return err
	}
	return t.settleRate(givenHz, d.rateHz, times)
}

// checkRows counts the rows, and shows each cell to its column's survey or to the timeline.
func (t *Table) checkRows(times *timeline, width int) error {
	source, err := t.openRows()
	if err != nil {
		return err
	}
	defer source.file.Close()
	values, kinds := make([]float64, len(t.Columns)), make([]kind, len(t.Columns))
	var stray error // the first line that is no row; it is a footer unless a row follows
	strayLine := 0
	for {
		if err := source.next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		var misfit []byte
		hasValue := false
		for i := range t.Columns {
			cell := source.cell(t.Columns[i].Position)
			values[i], kinds[i] = parse(cell)
			hasValue = hasValue || kinds[i] == number || kinds[i] == missing
			if t.Columns[i].numeric && kinds[i] >= clock && misfit == nil {
				misfit = cell
			}
		}
		at, timeKind := math.NaN(), blank
		if times != nil {
			at, timeKind = parse(source.cell(times.column))
		}
		if timeKind == word {
			misfit, hasValue = source.cell(times.column), false
		}
		if misfit != nil && !hasValue && math.IsNaN(at) {
			if stray == nil {
				stray, strayLine = fmt.Errorf("line %d: %.30q is not a number", source.number, misfit), source.number
			}
			if source.number-strayLine < maxFooterLines {
				continue
			}
		}
		if stray != nil {
			return stray
		}
		if len(source.cells) > width && slices.ContainsFunc(source.cells[width:], isNumber) {
			return fmt.Errorf("line %d has %d columns, where the others have %d", source.number, len(source.cells), width)
		}
		for i := range t.Columns {
			t.Columns[i].survey.add(source.cell(t.Columns[i].Position), values[i], kinds[i], source.number)
		}
		if times != nil {
			times.add(source.cell(times.column), at, source.number)
		}
		t.rows++
	}
	if t.rows == 0 {
		return cmp.Or(stray, errors.New("it holds no samples"))
	}
	if stray != nil {
		t.Notes = append(t.Notes, fmt.Sprintf("the text from line %d on is not samples, and is left out", strayLine))
	}
	for i := range t.Columns {
		t.Columns[i].Idle = len(t.Columns[i].survey.values) <= idleValues
	}
	return nil
}

func isNumber(cell []byte) bool {
	_, k := parse(cell)
	return k == number
}

// settleRate takes the rate from the caller, the preamble or the time column, in that order.
func (t *Table) settleRate(givenHz, statedHz float64, times *timeline) error {
	agree := func(a, b float64) bool { return math.Abs(a-b) <= rateTolerance*b }
	t.RateHz = cmp.Or(givenHz, statedHz)
	if statedHz != 0 && !agree(statedHz, t.RateHz) {
		t.Notes = append(t.Notes, fmt.Sprintf("its own rate of %g Hz is set aside for %g Hz", statedHz, givenHz))
	}
	if times == nil {
		return nil
	}
	measuredHz, err := times.finish()
	if err == nil && t.RateHz != 0 && !agree(measuredHz, t.RateHz) {
		err = fmt.Errorf("the time column gives %g Hz, not %g Hz", measuredHz, t.RateHz)
	}
	switch {
	case err == nil:
		t.RateHz, t.gaps = cmp.Or(t.RateHz, measuredHz), times.gaps
	case givenHz == 0:
		return fmt.Errorf("%w; mend it, or give --rate to take the rows as evenly spaced", err)
	default:
		t.Notes = append(t.Notes, err.Error()+"; the rows are taken as evenly spaced")
	}
	return nil
}
