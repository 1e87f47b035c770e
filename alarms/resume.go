package alarms

import (
	"slices"
	"time"
)

// judgingTime is how long after the first sample an emergency that was going on has been raised again.
const judgingTime = 6 * time.Second

// A resumer is a rule that asks less of a condition that held before a restart.
type resumer interface{ resume() }

// Resume names the alarms that were active when an earlier Engine stopped watching this patient. Each is raised
// anew as soon as the signal bears it out, without the usual wait. It must come before the first Step.
func (e *Engine) Resume(active []Kind) {
	for _, w := range e.watches {
		if r, ok := w.rule.(resumer); ok && slices.Contains(active, w.kind) {
			r.resume()
		}
	}
}

// legacy is a ventricular alarm from before a restart, while it is neither borne out nor ruled out.
// It is only ruled out as the alarm would have cleared, so it outlasts noise and a missing signal.
type legacy struct {
	open bool
	// signs is the time for which the rhythm has seemed to go on, less that for which it has not.
	signs, calm time.Duration
	seenAt      time.Duration
}

func (l *legacy) borneOut(s *situation, elapsed time.Duration, goingOn, over bool) bool {
	const signLasts, enough = 700 * time.Millisecond, 1200 * time.Millisecond
	if goingOn {
		l.seenAt = s.Now
	}
	if l.seenAt > 0 && s.Now-l.seenAt < signLasts {
		l.signs += elapsed
		return l.signs >= enough
	}
	if l.signs = max(l.signs-elapsed, 0); over {
		l.calm += elapsed
	}
	l.open = l.calm < ventricularClearTime
	return false
}

// Judged reports whether the signal has been read for long enough that the lack of an alarm means something,
// or an alarm says why it cannot be. Once true, it stays so.
func (e *Engine) Judged() bool { return e.judged }

func (e *Engine) noteJudged() {
	s := &e.situation
	blind := s.anyActive(PoorSignal) || s.anyActive(AcquisitionFault, LeadOff) && s.noSamples()
	e.judged = blind || s.Now >= longestUnwatched || s.Now >= judgingTime && (s.intervals.fresh() || len(s.active) > 0)
}
