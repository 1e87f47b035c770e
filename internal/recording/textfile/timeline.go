package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"ecgd/internal/base/lazy"
)

const (
	maxGaps    = 100_000
	maxGapDays = 31
	daySeconds = 24 * 3600
)

var (
	timeName = lazy.Regexp(`(?i)^t$|time|elapsed|^(date|zeit|temps|tiempo|tempo|tijd|millis|micros)`)
	// A column named "sample" may be the signal, so that one must be seen to count.
	indexName = lazy.Regexp(`(?i)^(index|idx|id|row|n?seq[a-z]*|counter|sample[ _]?(#|no\.?|num[a-z]*|index))$`)

	secondsPerUnit = map[string]float64{
		"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
		"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3,
		"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6, "microseconds": 1e-6,
		"ns": 1e-9, "nanosecond": 1e-9, "nanoseconds": 1e-9,
	}
)

// trend describes how a column moves over the first rows.
type trend struct {
	steps, falls, ones int
	rises              []float64 // sorted
}

func trendOf(l layout, column int) (t trend) {
	last := math.NaN()
	var cells [][]byte
	for _, row := range l.rows {
		if cells = split(cells[:0], row.text, l.delimiter); column >= len(cells) {
			continue
		}
		value, _ := parse(cells[column])
		switch step := value - last; {
		case step < 0:
			t.falls++
		case step > 0:
			t.rises = append(t.rises, step)
			if step == 1 {
				t.ones++
			}
		}
		t.steps, last = t.steps+1, value
	}
	slices.Sort(t.rises)
	return t
}

// counts is true of a row number, which may wrap.
func (t trend) counts() bool { return t.ones > t.steps*9/10 }

// climbs is true of a time. No ECG goes one way for long.
func (t trend) climbs() bool { return len(t.rises) > t.steps/20 && t.falls <= len(t.rises)/100 }

// timeline follows a time column through the file, to find the rate and the gaps.
type timeline struct {
	column      int
	isClock     bool
	unitSeconds float64 // 0 if the file does not say
	// A step over gapAbove is a gap. Both are in the column's unit.
	usualStep, gapAbove float64

	rows       int64
	last, span float64 // span is the sum of the steps that are no gaps
	gaps       []gap
	fault      error
}

// gap is a jump in time before a row, counted from 0.
type gap struct {
	row     int64
	step    float64
	samples int64
}

// findTime returns the best time column, if any, and marks each column that is a time or a row number.
func findTime(l layout, d description) (best *timeline, isAxis []bool) {
	isAxis = make([]bool, len(l.kinds))
	bestRises := -1
	for i, k := range l.kinds {
		if k != number && k != clock {
			continue
		}
		t, unitSeconds := trendOf(l, i), secondsPerUnit[strings.ToLower(d.units[i])]
		named := k == clock || unitSeconds > 0 || timeName().MatchString(d.names[i]) && t.falls <= len(t.rises)/2
		isIndex := indexName().MatchString(d.names[i]) || !named && t.counts()
		isAxis[i] = named || isIndex || t.climbs() && l.valueWidth() > 1
		// A device that sends samples in packets may stamp both the packet and the sample.
		if !isAxis[i] || isIndex || len(t.rises) == 0 || len(t.rises) <= bestRises {
			continue
		}
		if k == clock {
			unitSeconds = 1
		}
		bestRises, best = len(t.rises), &timeline{column: i, isClock: k == clock, unitSeconds: unitSeconds}
		low, high := t.rises[len(t.rises)/20], t.rises[len(t.rises)*19/20]
		// A steady clock shows even one lost row. Stamps that are coarse, or a host's, must jump further.
		best.usualStep, best.gapAbove = high, 1.75*high
		if high > 2.1*low || len(t.rises) < t.steps*9/10 {
			best.gapAbove = 10 * high
		}
	}
	return best, isAxis
}

func (t *timeline) add(cell []byte, at float64, lineNumber int) {
	step := at - t.last
	if t.isClock && step < -daySeconds/2 && t.last < daySeconds {
		step += daySeconds // midnight
	}
	switch {
	case t.fault != nil:
	case math.IsNaN(at):
		t.fault = fmt.Errorf("line %d has no time", lineNumber)
	case t.rows == 0:
	case step < 0:
		t.fault = fmt.Errorf("line %d: the time goes backwards, to %.30q", lineNumber, cell)
	case step <= t.gapAbove:
		t.span += step
	case len(t.gaps) == maxGaps:
		t.fault = fmt.Errorf("the time column has more than %d gaps", maxGaps)
	default:
		t.gaps = append(t.gaps, gap{row: t.rows, step: step})
	}
	t.rows, t.last = t.rows+1, at
}

// finish returns the rate, and gives each gap its length in samples.
func (t *timeline) finish() (rateHz float64, err error) {
	if t.fault != nil {
		return 0, t.fault
	}
	if t.span == 0 {
		return 0, errors.New("the time column does not advance")
	}
	perUnit := float64(t.rows-1-int64(len(t.gaps))) / t.span
	unitSeconds := t.unitSeconds
	// The rates that can be read span less than a factor of 1000, so at most one unit fits.
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9} {
		if hz := perUnit / unit; hz > MinRateHz*0.99 && hz < MaxRateHz*1.01 {
			unitSeconds = cmp.Or(unitSeconds, unit)
		}
	}
	if unitSeconds == 0 {
		return 0, fmt.Errorf("the time column steps by %.3g, which in no unit is a rate from %d to %d Hz", 1/perUnit, MinRateHz, MaxRateHz)
	}
	var skipped float64
	for i, g := range t.gaps {
		if skipped += g.step * unitSeconds; skipped > maxGapDays*daySeconds {
			return 0, fmt.Errorf("the gaps in the time column add up to more than the limit of %d days", maxGapDays)
		}
		t.gaps[i].samples = max(int64(math.Round(g.step*perUnit))-1, 0)
	}
	// Stamps are rounded, so a whole rate is taken if it ends within half a step of the last one.
	rateHz = perUnit / unitSeconds
	if whole := math.Round(rateHz); math.Abs(rateHz-whole)/rateHz*t.span <= t.usualStep/2 {
		return whole, nil
	}
	return math.Round(rateHz*1e5) / 1e5, nil
}
