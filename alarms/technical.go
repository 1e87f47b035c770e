package alarms

import (
	"cmp"
	"time"

	"ecgd/acquire"
	"ecgd/pipeline"
)

const (
	// A technical alarm clears once its fault has been gone this long, so that a loose contact is one alarm.
	faultClearTime = 2 * time.Second
	// Noise comes in bursts. Readable stretches shorter than this do not end it.
	readableTime = 4 * time.Second
)

// fault raises an alarm for a cause that some other part of the kit names.
type fault struct {
	grace *Grace
	cause func(*situation) string
	latch latch
}

func chipFault(s *situation) string { return s.Fault }

func storageFault(s *situation) string { return s.storageFault }

func linkFault(s *situation) string { return s.linkFault }

func (r *fault) assess(s *situation) finding {
	return r.latch.update(verdictOf(r.cause(s) != ""), s.Now, r.grace.After, faultClearTime)
}

func (r *fault) evidence(s *situation) Evidence { return Evidence{Cause: r.cause(s)} }

type leadOff struct {
	grace *Grace
	latch latch
	off   acquire.Electrodes
}

func (r *leadOff) assess(s *situation) finding {
	test := verdictOf(s.Off != 0)
	if s.Off != 0 {
		r.off = s.Off
	} else if s.Fault != "" {
		test = unknown
	}
	return r.latch.update(test, s.Now, r.grace.After, faultClearTime)
}

func (r *leadOff) evidence(*situation) Evidence { return Evidence{Electrodes: r.off.Names()} }

type poorSignal struct {
	grace *Grace
	on    bool
	// The current stretch of trouble, from its first to its last unusable moment.
	troubled    bool
	first, last time.Duration
	cause       pipeline.Cause
	// ratedAt is the last time that the heart's rate, or its lack of one, was known.
	ratedAt time.Duration
}

func (r *poorSignal) assess(s *situation) finding {
	unusable, cause := s.Quality.Level == pipeline.Unusable, cmp.Or(s.Quality.Cause, pipeline.Weak)
	if s.intervals.fresh() {
		r.ratedAt = s.Settled
	}
	// Waves that give neither a rate nor a silence would otherwise raise nothing at all.
	unusable = unusable || s.Settled-r.ratedAt > staleAfter && s.Settled-max(s.LastBeat, s.Waveform.Unclaimed) < readableTime
	if s.Waveform.Ventricular >= likely || s.Waveform.Quiet > 0 {
		unusable, r.ratedAt = false, s.Settled
	}
	switch {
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
