// Package textfile reads samples from CSV and other text, as devices and spreadsheets save them.
//
// A file is read twice, and never held: Scan works it out, and a Reader streams it. Scan's steps each have a file:
//
//	lines     bytes to lines, in any encoding
//	head      the first lines, with any rewrites that turn a serial monitor's output into rows
//	layout    the delimiter, what each column holds, and where the rows start
//	preamble  what the lines above the rows say: with heading and channels, the names, units and rate
//	trend     which columns are times or row numbers
//	check     every row, shown to each column's survey and to the timeline, which gives the rate and the gaps
package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// The rates by which a time column's unit is recognised. Below the lower a QRS complex is lost;
// the upper bounds the resampler's work.
const (
	MinRateHz = 100
	MaxRateHz = 8000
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

	path       string
	delimiter  byte
	rewrites   []rewrite
	firstIndex int
	rows       int64
	gaps       []gap
}

// Column describes one column. Its Name and Unit may be empty.
type Column struct {
	Name, Unit string
	// Heading is what stands above the column, which is not its Name if the preamble gives a better one.
	Heading string
	// Position counts all the file's columns, from 0.
	Position int
	// Idle is true of a column that takes only a few values, as a flag does.
	Idle bool

	numeric bool
	// optional is true of a column that no row may turn out to reach.
	optional bool
	survey   survey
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
	h, err := readHead(t.path)
	if err != nil {
		return err
	}
	l, err := findLayout(h)
	if err != nil {
		return err
	}
	d, err := describe(&l, h.labels)
	if err != nil && givenHz == 0 {
		return fmt.Errorf("%w; %w", err, ErrNoRate)
	}
	t.delimiter, t.rewrites, t.firstIndex = l.delimiter, h.rewrites, l.rows[0].marksFrom
	for what := l.falseStart(); what != ""; what = l.falseStart() {
		t.dropFirstRow(&l, what)
	}
	knownHz := cmp.Or(givenHz, d.rateHz)
	times, isAxis := findTime(l, d, knownHz)
	t.Columns = d.columns(l, isAxis)
	if len(t.Columns) == 0 {
		return errors.New("no column of samples was found beside its times")
	}
	if times == nil && knownHz == 0 {
		return lackOfTime(l, d)
	}
	if l.isWrapped(t.Columns) {
		return fmt.Errorf("each row seems to hold %d samples of one lead; put each sample on a line of its own", len(t.Columns))
	}
	for range l.rowsAheadOfTime(times) {
		t.dropFirstRow(&l, "a time ahead of those below it")
	}
	if err := t.checkRows(times, len(l.kinds)); err != nil {
		return err
	}
	if times == nil && l.startsWithCount(t.rows-1) {
		t.rows--
		t.dropFirstRow(&l, "the number of samples")
	}
	return t.settleRate(givenHz, d.rateHz, times)
}

func (t *Table) note(format string, values ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, values...))
}

func (t *Table) dropFirstRow(l *layout, holds string) {
	if l.dropped == 0 {
		t.note("line %d holds %s, and is left out", l.rows[0].number, holds)
	}
	t.firstIndex, l.rows, l.dropped = l.rows[0].index+1, l.rows[1:], l.dropped+1
}

func lackOfTime(l layout, d description) error {
	for i, k := range l.kinds {
		if last := l.rows[len(l.rows)-1]; k == word && timeName().MatchString(d.names[i]) {
			return fmt.Errorf("line %d, %.40q, has no time that can be read; %w", last.number, last.text, ErrNoRate)
		}
	}
	return fmt.Errorf("it has no time column; %w", ErrNoRate)
}

const (
	// Two statements of a rate agree within this share, which is how far a chip's clock may be off.
	rateTolerance = 0.02
	// A host's stamps also suffer from its delays, and hide the rows that were lost on the way.
	looseRateTolerance = 0.1
)

func agree(aHz, bHz, tolerance float64) bool { return math.Abs(aHz-bHz) <= tolerance*bHz }

// settleRate takes the rate from the caller, the preamble or the time column, in that order.
func (t *Table) settleRate(givenHz, statedHz float64, times *timeline) error {
	t.RateHz = cmp.Or(givenHz, statedHz)
	if statedHz != 0 && !agree(statedHz, t.RateHz, rateTolerance) {
		t.note("its own rate of %g Hz is set aside for %g Hz", statedHz, givenHz)
	}
	if times == nil {
		return nil
	}
	measuredHz, err := times.finish()
	// Stamps that are too few or too rough to give the rate cannot contradict one either.
	isRough := t.RateHz != 0 && (times.isDoubtful || !times.isSteady && (errors.Is(err, errStandsStill) || agree(measuredHz, t.RateHz, looseRateTolerance)))
	if err == nil && t.RateHz != 0 && !agree(measuredHz, t.RateHz, rateTolerance) {
		err = fmt.Errorf("the time column gives %g Hz, not %g Hz", measuredHz, t.RateHz)
	}
	switch {
	case err == nil:
		if t.RateHz == 0 && !times.isSteady {
			t.note("its time stamps repeat or come in bursts, and their whole span gives %g Hz; --rate says otherwise", measuredHz)
		}
		t.RateHz, t.gaps = cmp.Or(t.RateHz, measuredHz), times.gaps
	case isRough && !times.isDoubtful && measuredHz != 0:
		t.note("%v; its stamps are uneven, so they are used only to find gaps", err)
		t.gaps = times.gaps
	case givenHz != 0 || isRough:
		t.note("%v; the rows are taken as evenly spaced", err)
	default:
		return fmt.Errorf("%w; mend it, or give --rate to take the rows as evenly spaced", err)
	}
	return nil
}
