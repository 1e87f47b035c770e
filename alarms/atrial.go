package alarms

import (
	"math"
	"time"

	"ecgd/pipeline"
)

// AtrialFibrillation is the kind for intervals that follow no pattern, without P waves.
const AtrialFibrillation Kind = "atrial_fibrillation"

const (
	// The evidence needed to start an episode and to end one, in the units of scorePair.
	atrialOnScore, atrialOffScore = 100, 80
	// Evidence is forgotten when no pair of intervals could be measured for this long.
	atrialMemory = time.Minute
)

// pair holds the logarithms of two successive intervals, in seconds.
type pair struct{ earlier, later float64 }

// atrialFibrillation sums the evidence of each pair of intervals, as in Page's (1954) cumulative sum test.
// Where the sum last stood at zero is the onset, or the end. Intervals beside a ventricular beat are left out.
type atrialFibrillation struct {
	limit *EpisodeLimit
	past  [16]pair
	count int
	next  int

	on    bool
	since time.Duration
	// against is the evidence that the state has changed since turnedAt.
	against          float64
	turnedAt, seenAt time.Duration
}

func (r *atrialFibrillation) assess(s *situation) finding {
	for i := len(s.Beats) - 1; i >= 0; i-- {
		if beat, before := s.recent.back(i), s.recent.back(i+1); plausible(beat) && plausible(before) && isOwn(s.recent.back(i+2)) {
			r.take(pair{math.Log(before.RR.Seconds()), math.Log(beat.RR.Seconds())}, beat.At, s.Waveform.PWaves)
		}
	}
	switch {
	case !r.on:
		return finding{absent, r.since}
	case r.turnedAt-r.since >= r.limit.For:
		return finding{present, r.since}
	default:
		return finding{verdict: unknown}
	}
}

func (r *atrialFibrillation) restart() { *r = atrialFibrillation{limit: r.limit} }

func plausible(beat *pipeline.Beat) bool {
	return isOwn(beat) && beat.RR > 200*time.Millisecond && beat.RR < 3*time.Second
}

func (r *atrialFibrillation) take(p pair, at time.Duration, pWaves float32) {
	const fewestPairs = 6
	if at-r.seenAt > atrialMemory || r.count < fewestPairs {
		r.against = 0
		if r.count == 0 || r.count >= fewestPairs {
			r.turnedAt = at
		}
	} else {
		r.weigh(r.scorePair(p)+scorePWaves(pWaves), at)
	}
	r.past[r.next], r.next, r.count, r.seenAt = p, (r.next+1)%len(r.past), min(r.count+1, len(r.past)), at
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

// scorePair is positive for fibrillation. There a pair of intervals is unlike all recent pairs, while premature
// beats repeat theirs and breathing moves them in small steps. The weights are a logistic regression on means
// over 32 beats of afdb, svdb and mitdb's DS1.
func (r *atrialFibrillation) scorePair(p pair) float64 {
	const resolution, large = 0.01, 0.12
	nearest := large
	for _, old := range r.past[:r.count] {
		if distance := math.Abs(p.later - old.later); distance < nearest {
			nearest = min(nearest, max(distance, math.Abs(p.earlier-old.earlier)))
		}
	}
	step := math.Abs(p.later - p.earlier)
	leap, slowness := min(max(step-0.3, 0), 0.3), min(max(p.later, -0.8), 0.2)
	return 27.9 + 7.7*math.Log(nearest+resolution) + 2.3*math.Log(min(step, large)+resolution) - 5.8*slowness - 22.7*leap
}

// scorePWaves counts P waves against fibrillation. Their absence says little, since many leads hardly show them.
func scorePWaves(likeness float32) float64 {
	const from, weight = 0.3, 40
	return -weight * max(float64(likeness)-from, 0)
}

func (r *atrialFibrillation) evidence(s *situation) Evidence {
	bpm, _, _ := s.intervals.rate(variabilityIntervals)
	percent, _ := s.intervals.variabilityPercent(variabilityIntervals)
	return Evidence{RateBPM: math.Round(bpm), VariabilityPercent: math.Round(percent), DurationS: (r.turnedAt - r.since).Seconds()}
}
