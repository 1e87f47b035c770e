package textfile

import (
	"math"
	"slices"
	"strings"

	"ecgd/internal/base/lazy"
)

var (
	timeName = lazy.Regexp(`(?i)^t$|time|elapsed|^(date|zeit|temps|tiempo|tempo|tijd|millis|micros)`)
	// A column named "sample" may be the signal, so that one must be seen to count.
	indexName = lazy.Regexp(`(?i)^(index|idx|id|row|n?seq[a-z]*|counter|sample[ _]?(#|no\.?|num[a-z]*|index))$`)

	secondsPerUnit = map[string]float64{
		"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
		"ms": 1e-3, "msec": 1e-3, "msecs": 1e-3, "millisec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3,
		"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "usecs": 1e-6, "microsec": 1e-6, "microsecond": 1e-6, "microseconds": 1e-6,
		"ns": 1e-9, "nanosecond": 1e-9, "nanoseconds": 1e-9,
	}
	// These are as often the name of something else, so they count only on a column that goes upwards.
	secondsPerLongUnit = map[string]float64{"min": 60, "mins": 60, "minute": 60, "minutes": 60, "hrs": 3600, "hours": 3600}
)

// trend describes how a column moves over the first rows.
type trend struct {
	steps       []float64 // in their order
	rises       []float64 // sorted
	falls, ones int
	last        float64
	// isSparse is true if most rows leave the column empty, and so repeat its value.
	isSparse bool
}

func trendOf(l layout, column int) trend {
	t, blanks := trend{last: math.NaN()}, 0
	var cells [][]byte
	for _, row := range l.rows {
		cells = split(cells[:0], row.text, l.delimiter)
		value, k := parse(cellAt(cells, column))
		if k == blank {
			value, blanks = t.last, blanks+1
		}
		switch step := value - t.last; {
		case math.IsNaN(step):
		case step > 0:
			if t.steps, t.rises = append(t.steps, step), append(t.rises, step); step == 1 {
				t.ones++
			}
		default:
			if t.steps = append(t.steps, step); step < 0 {
				t.falls++
			}
		}
		if !math.IsNaN(value) {
			t.last = value
		}
	}
	slices.Sort(t.rises)
	t.isSparse = blanks > len(l.rows)/2
	return t
}

// counts is true of a row number, which may wrap, and then may go in steps other than 1.
func (t trend) counts() bool {
	most := len(t.steps) * 9 / 10
	return t.ones > most || t.falls > 1 && len(t.rises) > most && t.rises[0] == t.rises[len(t.rises)-1] && t.rises[0] == math.Trunc(t.rises[0])
}

// climbs is true of a time. No ECG goes one way for long.
func (t trend) climbs() bool { return len(t.rises) > len(t.steps)/20 && t.falls <= len(t.rises)/100 }

// mayBeStamps is true of a staircase, unless it may be a count of packets or beats.
func (t trend) mayBeStamps() bool {
	const recentUnixSeconds = 1e9
	return t.falls == 0 && len(t.rises) > 0 && (t.last > recentUnixSeconds || len(t.rises) > 3 && t.ones == 0)
}

// findTime returns the best time column, if any, and marks each column that is a time or a row number.
func findTime(l layout, d description, knownHz float64) (best *timeline, isAxis []bool) {
	isAxis = make([]bool, len(l.kinds))
	bestRises := 0
	for i, k := range l.kinds {
		if !l.holdsValues(i) || d.isSignal(i) {
			continue
		}
		t, unit := trendOf(l, i), strings.ToLower(d.units[i])
		unitSeconds := secondsPerUnit[unit]
		if k == clock {
			unitSeconds = 1
		} else if unitSeconds == 0 && t.climbs() {
			unitSeconds = secondsPerLongUnit[unit] + secondsPerLongUnit[strings.ToLower(d.names[i])]
		}
		named := unitSeconds > 0 || timeName().MatchString(d.names[i]) && t.falls <= len(t.rises)/2
		isIndex := indexName().MatchString(d.names[i]) || unit == "ticks" || !named && t.counts()
		isSure := named || t.climbs() && l.valueWidth > 1
		isAxis[i] = isSure || isIndex || t.mayBeStamps() && len(l.kinds) > 1
		// A device may stamp both the packet and the sample, or give its ticks both raw and in a unit.
		isBetter := len(t.rises) > bestRises || best != nil && len(t.rises) == bestRises && best.unitSeconds == 0 && unitSeconds > 0
		// The intervals between beats have a time's unit too, in a column that is mostly empty.
		if !isAxis[i] || isIndex || !isBetter || t.isSparse && t.falls > 0 {
			continue
		}
		bestRises, best = len(t.rises), &timeline{column: i, isClock: k == clock, isSparse: t.isSparse, unitSeconds: unitSeconds, pace: t.pace(unitSeconds, knownHz)}
		best.isDoubtful = !isSure || t.isSparse
	}
	return best, isAxis
}

// pace says how a time column advances, in its own unit.
type pace struct {
	// isSteady is true if each row has its own time. Otherwise stamps are coarse, or a host's, and usualStep is that between bursts.
	isSteady  bool
	usualStep float64
	// A step over gapAbove is a gap.
	gapAbove float64
}

func (t trend) pace(unitSeconds, knownHz float64) pace {
	low, high := t.rises[len(t.rises)/20], t.rises[len(t.rises)*19/20]
	// A steady clock shows even one lost row. Other stamps must jump further.
	p := pace{isSteady: true, usualStep: high, gapAbove: 1.75 * high}
	if high > 2.1*low || len(t.rises) < len(t.steps)*9/10 {
		p = pace{usualStep: high, gapAbove: 10 * high}
	}
	if step := t.burstStep(p.gapAbove, unitSeconds, knownHz); step > 0 {
		p = pace{usualStep: step, gapAbove: 10 * step}
	}
	const longestStallSeconds = 1.5
	if unitSeconds = unitFor(float64(len(t.steps))/sum(t.rises), unitSeconds); unitSeconds > 0 {
		p.gapAbove = min(p.gapAbove, max(2.5*p.usualStep, longestStallSeconds/unitSeconds))
	}
	return p
}

// burstStep tells jumps that part bursts from gaps. It returns their usual size, or 0 if they are gaps.
func (t trend) burstStep(jumpAbove, unitSeconds, knownHz float64) float64 {
	at, _ := slices.BinarySearch(t.rises, math.Nextafter(jumpAbove, math.Inf(1)))
	jumps, within := t.rises[at:], sum(t.rises[:at])
	if len(jumps) == 0 {
		return 0
	}
	usual := jumps[(len(jumps)-1)/2]
	perUnit := float64(len(t.steps)-len(jumps)) / within
	withinHz := perUnit / unitFor(perUnit, unitSeconds)
	isBursts := !isReadable(withinHz) ||
		knownHz != 0 && len(jumps) > 1 && !agree(withinHz, knownHz, rateTolerance) ||
		// No link that is worth recording loses most of its time, again and again.
		knownHz == 0 && len(jumps) > 3 && usual*float64(len(jumps)) > 2*within
	if !isBursts {
		return 0
	}
	return usual
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func isReadable(rateHz float64) bool { return rateHz > MinRateHz*0.99 && rateHz < MaxRateHz*1.01 }

// unitFor returns the unit if it is known, else the one in which so many rows make a rate that can be read, else 0.
// Those rates span less than a factor of 1000, so at most one unit fits.
func unitFor(rowsPerUnit, unitSeconds float64) float64 {
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9} {
		if unitSeconds == 0 && isReadable(rowsPerUnit/unit) {
			return unit
		}
	}
	return unitSeconds
}
