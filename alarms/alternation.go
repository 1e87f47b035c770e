package alarms

import "ecgd/pipeline"

// The kinds for ventricular beats that keep to a pattern.
const (
	Bigeminy  Kind = "bigeminy"
	Trigeminy Kind = "trigeminy"
)

// alternation is the rule for bigeminy or trigeminy: a ventricular beat in every period beats.
type alternation struct {
	limit  *PatternLimit
	kind   pipeline.EpisodeKind
	period int
	lingering
}

func (r *alternation) assess(s *situation) finding {
	if e := s.latest(r.kind); e != nil && e.End > r.sight.last && e.Beats/r.period+1 >= r.limit.Cycles {
		return r.seen(e.Onset, e.End, Evidence{Beats: e.Beats, VentricularBeats: e.Beats/r.period + 1})
	}
	return r.notSeen(s)
}
