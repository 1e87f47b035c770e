package adaptive

import (
	"math"
	"slices"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const historyBeats = 24

// timing follows the intervals, as the logarithm of seconds, so that differences are ratios.
type timing struct {
	// The intervals before and after the beat in hand. An unknown one is taken to be usual.
	rr, next           float32
	rrKnown, nextKnown bool

	history [historyBeats]float32 // newest first
	count   int
	// The history, and its changes over one beat and over two, each in order of size once count has filled it.
	sorted             [historyBeats]float32
	changes, alternate [historyBeats - 2]float32
	// usual is the median interval between recent normal beats.
	usual        float32
	normal       filter.Recent
	lastNormal   bool
	longTermMean float32
	// sinus is the interval that held before a sudden run of early beats, and run is that run's length.
	sinus, run float32
	// pauses is the recent share of intervals that were sudden pauses, and doubled the share
	// of those that were twice the interval before, as when a beat is blocked.
	pauses, doubled float32
}

func logSeconds(samples int64) float32 {
	return logRatio(float32(min(samples, 3*lead.Second)), lead.Second)
}

func (t *timing) take(beat classes.Beat) {
	t.rrKnown, t.nextKnown = beat.RR > 0, beat.NextRR > 0 && beat.NextRR <= NextReach
	// The next beat is unknown because it is late.
	t.rr, t.next = t.usual, max(t.usual, lateNext)
	if t.nextKnown {
		t.next = logSeconds(beat.NextRR)
	}
	if t.rrKnown {
		t.rr = logSeconds(beat.RR)
	}
	if !t.rrKnown {
		t.sinus = min(t.sinus, t.next) // a rate that rose in a gap was not seen to do so at a stroke
	}
	if t.count == 0 {
		if !t.rrKnown {
			t.rr = t.next
		}
		t.usual = (t.rr + t.next) / 2
		t.sinus, t.longTermMean = t.usual, t.usual
	}
}

// NextReach is the longest interval whose second beat is always found before the first must be classed.
const NextReach = 11 * lead.Second / 10

// lateNext stands for an interval beyond NextReach.
var lateNext = logSeconds(NextReach) + 0.1

func (t *timing) onTime() bool {
	return t.rrKnown && t.rr > max(t.usual, t.sinus)-0.06 && t.next < t.rr+0.25 && t.pauses < 0.05
}

func (t *timing) notEarly() bool {
	return t.rrKnown && t.rr > max(t.usual, t.sinus)-0.1 && t.next < t.rr+0.3 && t.pauses < 0.05
}

// fast reports a rate above 100 bpm.
func (t *timing) fast() bool { return t.rr < -0.51 }

// veryFast reports a rate above 135 bpm.
func (t *timing) veryFast() bool { return t.rr < -0.81 }

func (t *timing) learn(isNormal bool) {
	defer func() { t.lastNormal = isNormal }()
	if !t.rrKnown {
		return
	}
	const sudden, maxRun = 0.18, 300
	switch {
	case t.rr < t.sinus-sudden && t.run < maxRun:
		t.run++
	case t.run == maxRun:
		t.sinus, t.run = t.rr, 0
	default:
		// The pause after an early beat says little of the sinus rate.
		if t.run > 0 {
			t.sinus += (t.rr - t.sinus) / 8
		} else {
			t.sinus += (min(t.rr, t.sinus+sudden) - t.sinus) / 3
		}
		t.run = 0
	}
	jump := t.rr - t.history[0]
	pause := jump > 0.45 && t.rr > 0.15 && isNormal && t.lastNormal && t.count > 0
	t.pauses += (flag(pause) - t.pauses) / float32(min(t.count+8, 40))
	if pause {
		t.doubled += (flag(filter.Abs(jump-math.Ln2) < 0.1) - t.doubled) / 4
	}
	t.remember()
	t.longTermMean += (t.rr - t.longTermMean) / float32(t.count)
	if isNormal && t.lastNormal {
		t.normal.Add(t.rr)
	} else {
		t.normal.Add((t.rr + t.history[min(1, t.count-1)]) / 2)
	}
	t.usual = t.normal.Median()
}

// remember adds the interval in hand to the history.
func (t *timing) remember() {
	h := &t.history
	const oldest = historyBeats - 1
	filter.ReplaceSorted(t.sorted[:], h[oldest], t.rr)
	filter.ReplaceSorted(t.changes[:], filter.Abs(h[oldest-2]-h[oldest-1]), filter.Abs(t.rr-h[0]))
	filter.ReplaceSorted(t.alternate[:], filter.Abs(h[oldest-2]-h[oldest]), filter.Abs(t.rr-h[1]))
	copy(h[1:], h[:])
	h[0], t.count = t.rr, min(t.count+1, 200)
}

// padded returns the timing with the usual interval for those before the first, and how many are its own.
func (t timing) padded() (_ timing, known int) {
	for i := t.count; i < historyBeats; i++ {
		t.history[i] = t.usual
	}
	for i := range t.changes {
		t.changes[i], t.alternate[i] = filter.Abs(t.history[i]-t.history[i+1]), filter.Abs(t.history[i]-t.history[i+2])
	}
	t.sorted, known = t.history, max(t.count, 1)
	slices.Sort(t.sorted[:known])
	slices.Sort(t.changes[:])
	slices.Sort(t.alternate[:])
	return t, known
}

// describe appends the timing inputs of the Class network.
func (t timing) describe(dst []float32) []float32 {
	known := historyBeats
	if t.count < historyBeats {
		t, known = t.padded()
	}
	history, sorted, changes, alternate := &t.history, &t.sorted, &t.changes, &t.alternate
	var alike float32
	for _, interval := range history[:len(changes)] {
		alike += flag(filter.Abs(interval-t.rr) < 0.05)
	}
	calm, typical := changes[len(changes)/4], changes[len(changes)/2]
	early := t.rr - t.usual
	return append(dst,
		t.rr, t.usual, early, t.next-t.usual, t.rr-t.next, t.rr-history[0], history[0]-t.usual, history[1]-t.usual, history[2]-t.usual,
		t.rr-t.sinus, t.next-t.sinus, logRatio(1+t.run, 1), t.rr-t.longTermMean,
		t.rr-sorted[known/8], t.rr-sorted[known/2], t.rr-sorted[known*3/4], t.rr-sorted[known*7/8],
		root(calm), root(typical), root(changes[len(changes)*3/4]), root(alternate[len(alternate)/2]), root(alike),
		max(-12, min(early/(calm+0.015), 6)), max(-12, min((t.rr-history[0])/(typical+0.015), 6)),
		max(-0.25, min(early, 0.1)), max(-0.25, min(t.rr-t.next, 0.1)),
		root(t.pauses), t.doubled, t.rr-sorted[known-1],
		flag(t.rrKnown), flag(t.nextKnown), flag(t.lastNormal), float32(min(t.count, len(history))),
	)
}

// describePause appends how nearly the pause after the beat makes up for its earliness. It does so exactly
// after a ventricular beat, which leaves the sinus node undisturbed.
func (t *timing) describePause(dst []float32) []float32 {
	both := float32(math.Log((math.Exp(float64(t.rr)) + math.Exp(float64(t.next))) / 2))
	return append(dst, max(-0.25, min(both-t.usual, 0.15)), root(filter.Abs(both-t.usual)), root(filter.Abs(both-t.history[0])))
}

func flag(b bool) float32 {
	if b {
		return 1
	}
	return 0
}
