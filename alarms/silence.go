package alarms

import (
	"cmp"
	"time"

	"ecgd/pipeline"
)

// The kinds for missing beats.
const (
	Asystole Kind = "asystole"
	Pause    Kind = "pause"
)

// silence is the rule for a pause that passes a limit.
type silence struct {
	delay *Delay
	// beatsToEnd published beats end the silence, so that a lone beat or an artefact need not. resumed counts them from resumedAt on.
	beatsToEnd, resumed    float64
	resumedAt, lastResumed time.Duration
	length                 time.Duration
	on                     bool
	// onset and end bound the last silence that passed the limit.
	onset, end time.Duration
}

func (r *silence) assess(s *situation) finding {
	if e := cmp.Or(s.ongoing(pipeline.VentricularFibrillation), s.ongoing(pipeline.VentricularRun)); e != nil && e.End > r.onset+r.length && s.ventricular() {
		r.stop(max(e.Onset, r.onset+r.length))
	}
	for _, beat := range s.Beats {
		if r.on && beat.Published && beat.At >= r.onset+r.length {
			r.beatAgain(beat.At, s.Quality.Level == pipeline.Unusable)
		}
	}
	if e := s.latest(pipeline.Pause); !r.on && e != nil && lengthOf(e) >= r.delay.After {
		r.on, r.onset, r.length = true, e.Onset, lengthOf(e)
	}
	if r.on {
		return finding{present, r.onset}
	}
	return finding{absent, r.end}
}

func (r *silence) beatAgain(at time.Duration, inNoise bool) {
	const noisyWorth = 1.0 / 4 // now and then noise passes the gate
	if r.resumed == 0 || at-r.lastResumed >= r.delay.After {
		r.resumed, r.resumedAt = 0, at
	}
	if inNoise {
		r.resumed += noisyWorth
	} else {
		r.resumed++
	}
	if r.lastResumed = at; r.resumed >= r.beatsToEnd {
		r.stop(r.resumedAt)
	}
}

func (r *silence) stop(at time.Duration) {
	if r.on {
		r.on, r.end, r.resumed = false, at, 0
	}
}

func (r *silence) evidence(*situation) Evidence { return Evidence{SilenceS: r.length.Seconds()} }
