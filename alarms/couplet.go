package alarms

import (
	"ecgd/pipeline"
)

// Couplet is the kind for two ventricular beats in a row.
const Couplet Kind = "couplet"

// couplet is the rule for a pair of ventricular beats. A pair that is slower than 75 bpm is an escape rhythm.
type couplet struct{ lingering }

func (r *couplet) assess(s *situation) finding {
	const slowestBPM = 75
	if e := s.latest(pipeline.Couplet); e != nil && e.RateBPM > slowestBPM {
		return r.seen(e.Onset, e.End, Evidence{VentricularBeats: 2, CouplingS: s.recent.at(e.Onset).RR.Seconds()})
	}
	return r.notSeen(s)
}
