package alarms

import "time"

// The kinds for ventricular beats that keep to a pattern.
const (
	Bigeminy  Kind = "bigeminy"
	Trigeminy Kind = "trigeminy"
)

// alternation finds bigeminy and trigeminy: a ventricular beat in every period beats.
type alternation struct {
	limit  *PatternLimit
	period int
	// sincePVC counts the beats after the last ventricular one. cycles counts those that kept to the pattern, from first on.
	sincePVC, cycles int
	first            time.Duration
	lingering
}

func (r *alternation) assess(s *situation) finding {
	found := finding{verdict: unknown}
	for i := range s.Beats {
		beat := &s.Beats[i]
		if r.sincePVC++; beat.RR == 0 || !beat.Published {
			r.cycles = 0
		}
		if isPVC(beat) {
			if r.cycles == 0 || r.sincePVC != r.period {
				r.cycles, r.first = 0, beat.At
			}
			r.cycles, r.sincePVC = r.cycles+1, 0
		}
		if r.sincePVC == 0 && r.cycles >= r.limit.Cycles {
			found = r.seen(r.first, beat.At, Evidence{Beats: (r.cycles-1)*r.period + 1, VentricularBeats: r.cycles})
		} else if found.verdict != present {
			found = r.notSeen(beat)
		}
	}
	return found
}
