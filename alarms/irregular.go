package alarms

import (
	"math"
	"time"
)

// IrregularRhythm is the kind for variability that no other explains.
const IrregularRhythm Kind = "irregular_rhythm"

const (
	variabilityIntervals  = 24
	variabilityHysteresis = 0.75
	irregularClearTime    = 20 * time.Second
)

// irregular finds lasting RR variability.
type irregular struct {
	limit   *VariabilityLimit
	latch   latch
	percent float64
}

func (r *irregular) assess(s *situation) finding {
	var known bool
	r.percent, known = s.intervals.variabilityPercent(variabilityIntervals)
	limit := r.limit.AbovePercent
	if r.latch.on {
		limit *= variabilityHysteresis
	}
	test := verdictOf(r.percent > limit)
	if !known {
		test = unknown
	}
	return r.latch.update(test, s.Settled, r.limit.For, irregularClearTime)
}

func (r *irregular) restart() { r.latch = latch{} }

func (r *irregular) evidence(*situation) Evidence {
	return Evidence{VariabilityPercent: math.Round(r.percent), Beats: variabilityIntervals + 1}
}
