package alarms

import (
	"time"

	"ecgd/pipeline"
)

// FrequentPVCs is the kind for many ventricular beats in a minute.
const FrequentPVCs Kind = "frequent_pvcs"

// frequentPVCs counts the ventricular beats of the last minute.
type frequentPVCs struct {
	limit *CountLimit
	// times holds those beats, oldest first.
	times []time.Duration
	on    bool
	since time.Duration
	sight sight
}

func (r *frequentPVCs) assess(s *situation) finding {
	for i := range s.Beats {
		beat := &s.Beats[i]
		r.sight.add(beat)
		if isPVC(beat) {
			r.times = append(r.times, beat.At)
		}
		for len(r.times) > 0 && beat.At-r.times[0] >= time.Minute {
			r.times = r.times[:copy(r.times, r.times[1:])]
		}
		if 2*len(r.times) > r.limit.AbovePerMinute && isPVC(beat) {
			r.sight = sight{last: beat.At}
		}
		if !r.on && len(r.times) > r.limit.AbovePerMinute {
			r.on, r.since = true, r.times[0]
		} else if r.on && r.sight.length >= time.Minute {
			r.on, r.since = false, r.sight.last
		}
	}
	// A run that goes on may yet be a rhythm with an alarm of its own.
	if s.ongoing(pipeline.VentricularRun) != nil || r.on && len(r.times) <= r.limit.AbovePerMinute {
		return finding{verdict: unknown}
	}
	return finding{verdictOf(r.on), r.since}
}

func (r *frequentPVCs) restart() { r.times, r.on = r.times[:0], false }

func (r *frequentPVCs) evidence(*situation) Evidence { return Evidence{VentricularBeats: len(r.times)} }
