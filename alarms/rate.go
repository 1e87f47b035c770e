package alarms

import (
	"math"
	"time"

	"ecgd/pipeline"
)

// The kinds for a rate past its limit.
const (
	Bradycardia Kind = "bradycardia"
	Tachycardia Kind = "tachycardia"
)

const (
	// A rate alarm clears once the rate has been this far inside its limit for this long.
	rateHysteresis = 0.05
	rateClearTime  = 5 * time.Second
)

// rateRule is what the two rate limits share.
type rateRule struct {
	latch latch
	bpm   float64
	beats int
	// resumed spares the wait, until the rate is first known to be inside the limit.
	resumed bool
}

// judge tests the rate against a limit that is above it for direction 1, and below it for -1.
func (r *rateRule) judge(s *situation, limitBPM, direction float64, beats int, wait time.Duration) finding {
	bpm, _, known := s.intervals.rate(beats - 1)
	if known && direction < 0 {
		bpm = s.intervals.withOpen(bpm, beats-1)
	}
	r.bpm, r.beats = bpm, beats
	if r.latch.on {
		limitBPM *= 1 - direction*rateHysteresis
	}
	test := verdictOf(direction*(bpm-limitBPM) > 0)
	if !known {
		test = unknown
	}
	if r.resumed = r.resumed && test != absent; r.resumed {
		wait = 0
	}
	return r.latch.update(test, s.Settled, wait, rateClearTime)
}

func (r *rateRule) resume() { r.resumed = true }

func (r *rateRule) restart() { r.latch = latch{} }

func (r *rateRule) evidence(*situation) Evidence {
	return Evidence{RateBPM: math.Round(r.bpm), Beats: r.beats}
}

type bradycardia struct {
	rateRule
	limit *SlowLimit
}

func (r *bradycardia) assess(s *situation) finding {
	return r.judge(s, r.limit.BelowBPM, -1, r.limit.Beats, r.limit.For)
}

type tachycardia struct {
	rateRule
	limit *FastLimit
	// runAt is the last beat of a supraventricular run, and slowAt the last time that the rate was well under the limit.
	runAt, slowAt time.Duration
}

func (r *tachycardia) assess(s *situation) finding {
	found := r.judge(s, r.limit.AboveBPM, 1, r.limit.Beats, r.limit.For)
	if e := s.latest(pipeline.SupraventricularRun); e != nil {
		r.runAt = e.End
	}
	if len(s.Beats) > 0 && r.bpm > 0 && r.bpm < 0.9*r.limit.AboveBPM {
		r.slowAt = s.Beats[0].At
	}
	return found
}

func (r *tachycardia) evidence(s *situation) Evidence {
	figures := r.rateRule.evidence(s)
	if r.slowAt > 0 && r.runAt >= r.slowAt {
		figures.Began = "abruptly"
	} else if r.slowAt > 0 && s.ongoing(pipeline.AtrialFibrillation) == nil {
		figures.Began = "gradually"
	}
	return figures
}
