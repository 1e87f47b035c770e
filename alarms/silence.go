package alarms

import (
	"time"

	"ecgd/pipeline"
)

// The kinds for missing beats.
const (
	Asystole Kind = "asystole"
	Pause    Kind = "pause"
)

// silence finds pauses and asystole: a time without beats in which a beat would have been seen.
type silence struct {
	delay *Delay
	// beatsToEnd published beats end the silence, so that a lone beat or an artefact need not. resumed counts them from resumedAt on.
	beatsToEnd, resumed    float64
	resumedAt, lastResumed time.Duration
	// from is the last sign of ventricular activity, and hiddenAt the last time that one could have been missed.
	from, hiddenAt time.Duration
	lastBeat       time.Duration
	length         time.Duration
	on             bool
	// onset and end bound the last silence that passed the limit.
	onset, end time.Duration
}

func (r *silence) assess(s *situation) finding {
	// Slow artefacts can look ventricular too, and would raise no alarm of their own.
	const fastBPM = 100
	if w := &s.Waveform; w.Ventricular >= sure && (w.Quiet == 0 || w.RateBPM > fastBPM) {
		r.from = max(r.from, s.Waveform.At-waveformWindow/2)
		r.stop(r.from)
	}
	r.from = max(r.from, s.Waveform.Unclaimed)
	for _, beat := range s.Beats {
		if r.on && beat.Published && beat.At >= r.onset+r.length {
			r.beatAgain(beat.At, s.Quality.Level == pipeline.Unusable)
		}
	}
	until := s.Settled
	if s.LastBeat > r.lastBeat {
		until = s.LastBeat
	} else {
		if s.Quality.Level == pipeline.Unusable {
			r.hiddenAt = s.Settled
		}
		r.hiddenAt = min(r.hiddenAt, s.Settled-s.Waveform.Quiet) // one quiet lead is enough, whatever noise is in the others
	}
	if from := max(r.from, r.hiddenAt); !r.on && until-from >= r.delay.After {
		r.on, r.onset, r.length = true, from, until-from
	}
	r.from, r.lastBeat = max(r.from, s.LastBeat), s.LastBeat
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
