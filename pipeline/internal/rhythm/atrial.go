package rhythm

import (
	"math"
	"time"
)

const (
	// The evidence needed to start an episode and to end one, in the units of PairInputs.score.
	atrialOnScore, atrialOffScore = 100, 80
	// Evidence is forgotten when no pair of intervals could be measured for this long.
	atrialMemory = time.Minute
)

// atrialFibrillation sums the evidence of each pair of intervals, as in Page's (1954) cumulative sum test.
// Where the sum last stood at zero is the onset, or the end. Intervals beside a ventricular beat are left out.
type atrialFibrillation struct {
	pairs Pairs

	on    bool
	since time.Duration
	// against is the evidence that the state has changed since turnedAt.
	against          float64
	turnedAt, seenAt time.Duration
}

func (r *atrialFibrillation) take(a *Account) {
	if a.Fibrillating() || a.normals.blur > ventricularBlur {
		return
	}
	if beat, before := &a.recent[0], &a.recent[1]; plausible(beat) && plausible(before) && isConducted(&a.recent[2]) {
		open, was := r.episode(), r.on
		if r.takePair(pair{math.Log(before.RR.Seconds()), math.Log(beat.RR.Seconds())}, beat.At, a.signal.PWaves); was && !r.on {
			a.Ended = append(a.Ended, open)
		}
	}
}

// evident reports whether fibrillation goes on, with little sign of its end.
func (r *atrialFibrillation) evident() bool { return r.on && r.against < atrialOffScore/8 }

func (r *atrialFibrillation) episode() Episode {
	return Episode{Kind: AtrialFibrillation, Onset: r.since, End: r.turnedAt}
}

func (r *atrialFibrillation) appendOpen(dst []Episode) []Episode {
	if r.on {
		return append(dst, r.episode())
	}
	return dst
}

func plausible(beat *Beat) bool {
	return isConducted(beat) && beat.RR > 200*time.Millisecond && beat.RR < 3*time.Second
}

func (r *atrialFibrillation) takePair(p pair, at time.Duration, pWaves float32) {
	const fewestPairs = 6
	count := r.pairs.count
	inputs := r.pairs.Take(p.earlier, p.later)
	if at-r.seenAt > atrialMemory || count < fewestPairs {
		r.against = 0
		if count == 0 || count >= fewestPairs {
			r.turnedAt = at
		}
	} else {
		r.weigh(inputs.score()+scorePWaves(pWaves), at)
	}
	r.seenAt = at
}

func (r *atrialFibrillation) weigh(score float64, at time.Duration) {
	needed := float64(atrialOnScore)
	if r.on {
		score, needed = -score, atrialOffScore
	}
	switch r.against += score; {
	case r.against <= 0:
		r.against, r.turnedAt = 0, at
	case r.against >= needed:
		r.on, r.since, r.against, r.turnedAt = !r.on, r.turnedAt, 0, at
	}
}

// scorePWaves counts P waves against fibrillation. Their absence says little, since many leads hardly show them.
func scorePWaves(likeness float32) float64 {
	const from, weight = 0.3, 40
	return -weight * max(float64(likeness)-from, 0)
}
