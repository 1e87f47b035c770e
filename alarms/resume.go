package alarms

import (
	"slices"
	"time"
)

// judgingTime is how long after the first sample an emergency that was going on has been raised again.
const judgingTime = 6 * time.Second

// A resumer is a rule that asks less of a condition that held before a restart.
type resumer interface{ resume() }

// Resume names the alarms that were active when an earlier Engine stopped watching this patient. Those for the rate
// are then raised anew without the usual wait, as are ventricular ones after Pipeline.Recall. It must come before the first Step.
func (e *Engine) Resume(active []Kind) {
	for _, w := range e.watches {
		if r, ok := w.rule.(resumer); ok && slices.Contains(active, w.kind) {
			r.resume()
		}
	}
}

// Judged reports whether the signal has been read for long enough that the lack of an alarm means something,
// or an alarm says why it cannot be. Once true, it stays so.
func (e *Engine) Judged() bool { return e.judged }

func (e *Engine) noteJudged() {
	s := &e.situation
	blind := s.anyActive(PoorSignal) || (s.inStandby || s.anyActive(AcquisitionFault, LeadOff)) && s.noSamples()
	e.judged = blind || s.Now >= longestUnwatched || s.Now >= judgingTime && (s.intervals.fresh() || len(s.active) > 0)
}
