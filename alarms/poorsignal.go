package alarms

import (
	"cmp"
	"math"
	"slices"
	"time"

	"ecgd/pipeline"
)

// PoorSignal is the kind for a signal that cannot be read.
const PoorSignal Kind = "poor_signal"

// Noise comes in bursts. Readable stretches shorter than this do not end it.
const readableTime = 4 * time.Second

// poorSignal says that the heart cannot be seen.
type poorSignal struct {
	grace *Grace
	on    bool
	// The current stretch of trouble, from its first to its last unusable moment.
	troubled    bool
	first, last time.Duration
	cause       pipeline.Cause
	// ratedAt is the last time that the heart's rate was known, or that an emergency showed why it has none.
	ratedAt time.Duration
	guard   lastGuard
}

func (r *poorSignal) assess(s *situation) finding {
	unusable, cause := s.Quality.Level == pipeline.Unusable, cmp.Or(s.Quality.Cause, pipeline.Weak)
	if s.intervals.fresh() || s.ventricular() || s.ongoing(pipeline.VentricularFibrillation) != nil || s.Waveform.Quiet > 0 && s.anyActive(Asystole) {
		r.ratedAt = s.Settled
	}
	// Waves that give neither a rate nor a silence would otherwise raise nothing at all.
	unusable = unusable || s.Settled-r.ratedAt > staleAfter && s.Settled-max(s.LastBeat, s.Waveform.Unclaimed) < readableTime
	unusable = unusable && !s.ventricular() && s.Waveform.Quiet == 0
	switch trips := r.guard.trips(s); {
	case s.inStandby: // trouble counts from its end
		r.troubled, r.on, r.last = false, false, s.Settled
	case trips:
		if !r.on {
			r.first = r.guard.seenAt
		}
		r.on, r.troubled, r.last, r.cause = true, true, s.Settled, cause
	case unusable && (s.Fault != "" || s.Off != 0 && s.Quality.Cause == pipeline.Missing):
		r.troubled = r.on // acquisition_fault or lead_off says it better
		r.last = s.Settled
	case unusable:
		if !r.troubled {
			r.troubled, r.first = true, s.Settled
		}
		r.last, r.cause = s.Settled, cause
		r.on = r.on || r.last-r.first >= r.grace.After
	case s.Settled-r.last >= readableTime:
		r.troubled, r.on = false, false
	}
	if r.on {
		return finding{present, r.first}
	}
	return finding{absent, r.last}
}

func (r *poorSignal) evidence(*situation) Evidence { return Evidence{Cause: string(r.cause)} }

// longestUnwatched is how long the kit may publish no beat without an alarm that says why, outside a standby.
const longestUnwatched = 20 * time.Second

// lastGuard goes only by what a subscriber sees, so no fault of the detector or the quality level can disarm it.
type lastGuard struct {
	// seenAt is the last published beat, and explainedAt the last time that a standby or another alarm said why there is none.
	seenAt, explainedAt time.Duration
}

func (g *lastGuard) trips(s *situation) bool {
	const frameTime = 100 * time.Millisecond
	for i := range s.Beats {
		if s.Beats[i].Published {
			g.seenAt = s.Beats[i].At
		}
	}
	// An electrode that is off explains nothing while some lead goes on without it.
	if s.inStandby || s.anyActive(Asystole, VentricularFibrillation, VentricularTachycardia) || s.anyActive(LeadOff, AcquisitionFault) && s.noSamples() {
		g.explainedAt = s.Now
	}
	// The first beats after a fault need time to be found.
	return s.Now-g.seenAt > longestUnwatched-frameTime && s.Now-g.explainedAt > staleAfter
}

func (s *situation) anyActive(kinds ...Kind) bool {
	for i := range s.active {
		if slices.Contains(kinds, s.active[i].Kind) {
			return true
		}
	}
	return false
}

func (s *situation) noSamples() bool {
	return !slices.ContainsFunc(s.MV, func(mv []float32) bool { return len(mv) > 0 && !math.IsNaN(float64(mv[0])) })
}
