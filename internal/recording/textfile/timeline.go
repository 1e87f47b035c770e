package textfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	maxGaps    = 100_000
	maxGapDays = 31
	daySeconds = 24 * 3600
)

var errStandsStill = errors.New("the time column does not advance")

// timeline follows a time column through the file, to find the rate and the gaps.
type timeline struct {
	column            int
	isClock, isSparse bool
	// isDoubtful is true of a column that may be no time at all.
	isDoubtful  bool
	unitSeconds float64 // 0 if the file does not say
	pace

	rows    int64
	started bool
	last    float64
	// The rate is measured between anchors: rows whose stamps are fresh, which in a burst is only the first.
	// measured sums the stretches between them that hold no gap, and open is the stretch since the latest.
	measured, open stretch
	isAnchored     bool
	// A row without a time is a fault only if one with a time follows. After lead-off marks, the time says how many are missing.
	untimedLine int
	afterMarks  bool

	gaps  []gap
	fault error
}

// stretch is a number of rows, and their time in the column's unit.
type stretch struct {
	rows int64
	time float64
}

// gap is a jump in time before a row, counted from 0.
type gap struct {
	row     int64
	over    stretch
	samples int64
}

func (t *timeline) add(cell []byte, at float64, isMarked bool, lineNumber int) {
	t.open.rows++
	switch {
	case t.fault != nil:
	case math.IsNaN(at) && isMarked:
		t.afterMarks = true
	case math.IsNaN(at):
		if !t.isSparse && t.untimedLine == 0 {
			t.untimedLine = lineNumber
		}
	case t.untimedLine != 0:
		t.fault = fmt.Errorf("line %d has no time", t.untimedLine)
	case !t.started:
		t.started, t.last = true, at
		t.anchor(t.isSteady)
	default:
		t.advance(cell, at, lineNumber)
		// A device may print its marks at another pace than its samples.
		t.afterMarks = isMarked
	}
	t.rows++
}

func (t *timeline) advance(cell []byte, at float64, lineNumber int) {
	step := at - t.last
	if t.isClock && step < -daySeconds/2 && t.last < daySeconds {
		step += daySeconds // midnight
	}
	t.last, t.open.time = at, t.open.time+step
	switch {
	case step < 0 && (t.isSteady || step < -t.usualStep):
		t.fault = fmt.Errorf("line %d: the time goes backwards, to %.30q", lineNumber, cell)
	case step > t.gapAbove && len(t.gaps) == maxGaps:
		t.fault = fmt.Errorf("the time column has more than %d gaps", maxGaps)
	case step > t.gapAbove:
		t.gaps = append(t.gaps, gap{row: t.rows, over: t.open})
		t.anchor(t.isSteady)
	case t.afterMarks:
		t.anchor(t.isSteady)
	case t.isSteady || step > t.usualStep/4:
		if t.isAnchored {
			t.measured = stretch{t.measured.rows + t.open.rows, t.measured.time + t.open.time}
		}
		t.anchor(true)
	}
}

// anchor starts a stretch at the present row. It will count towards the rate only if the row's stamp is fresh.
func (t *timeline) anchor(isFresh bool) {
	t.open, t.isAnchored, t.afterMarks = stretch{}, isFresh, false
}

// finish returns the rate, and gives each gap its length in samples.
func (t *timeline) finish() (rateHz float64, err error) {
	if t.fault != nil {
		return 0, t.fault
	}
	if !(t.measured.time > 0) {
		return 0, errStandsStill
	}
	perUnit := float64(t.measured.rows) / t.measured.time
	unitSeconds := unitFor(perUnit, t.unitSeconds)
	if unitSeconds == 0 {
		return 0, fmt.Errorf("the time column steps by %.3g, which in no unit is a rate from %d to %d Hz", 1/perUnit, MinRateHz, MaxRateHz)
	}
	var skipped float64
	for i, g := range t.gaps {
		if skipped += g.over.time * unitSeconds; skipped > maxGapDays*daySeconds {
			return 0, fmt.Errorf("the gaps in the time column add up to more than the limit of %d days", maxGapDays)
		}
		t.gaps[i].samples = int64(math.Round(g.over.time*perUnit)) - g.over.rows
	}
	t.gaps = slices.DeleteFunc(t.gaps, func(g gap) bool { return g.samples <= 0 })
	// Stamps are rounded, so a whole rate is taken if it ends within half a step of the last one.
	rateHz = perUnit / unitSeconds
	if whole := math.Round(rateHz); math.Abs(rateHz-whole)/rateHz*t.measured.time <= t.usualStep/2 {
		return whole, nil
	}
	return math.Round(rateHz*1e5) / 1e5, nil
}
