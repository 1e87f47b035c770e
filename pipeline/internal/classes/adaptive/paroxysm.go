package adaptive

import "ecgd/pipeline/internal/signal/filter"

// paroxysm follows a tachycardia that began at a stroke out of sinus rhythm, and without its P wave. The network sees
// only the last beats, among which such a rhythm soon looks normal; this remembers how it began.
type paroxysm struct {
	// The intervals before it and in it, as in timing.
	before, pace float32
	// lastPace is that of the last one that was proven, or 0. It is apt to return, even where no P waves show.
	lastPace float32
	beats    int
	// pLikeness is the mean correlation of its first beats' P waves with the sinus one.
	pLikeness float32
	// strays rises with each beat that is off the pace, and falls with each that is on it.
	strays          int
	afterVentricles bool
}

// provingBeats are too many in a row for chance or noise. Fewer show that a known one is back.
const provingBeats, returningBeats = 6, 3

// take reports whether the beat in hand, of which the class is otherwise known, continues a proven paroxysm.
// pAgreement is how well the P waves of the normal beats have repeated.
func (p *paroxysm) take(t *timing, class byte, trusted bool, pAgreement float32, pLikeness func() float32) bool {
	const abrupt, stillFaster, steady, sinusP, mostStrays = 0.25, 0.15, 0.12, 0.7, 4
	proven, disturbed := p.beats == provingBeats, class == 'V' || class == 'F' || p.afterVentricles || !t.rrKnown
	p.afterVentricles = class == 'V'
	// The first interval is that of a premature beat, which need not be the pace.
	onPace := t.fast() && t.rr < p.before-stillFaster && (p.beats == 1 || filter.Abs(t.rr-p.pace) < steady)
	switch {
	case proven && disturbed:
	case proven && onPace:
		p.pace, p.strays = p.pace+(t.rr-p.pace)/4, max(p.strays-1, 0)
		return true
	case proven:
		if p.strays++; p.strays == mostStrays {
			*p = paroxysm{lastPace: p.pace}
		}
	case p.beats > 0 && onPace && trusted && !disturbed:
		p.pace, p.pLikeness = p.pace+(t.rr-p.pace)/float32(p.beats), p.pLikeness+pLikeness()/(provingBeats-1)
		if p.beats++; p.beats == returningBeats && filter.Abs(p.pace-p.lastPace) < steady {
			p.beats = provingBeats
		} else if p.beats == provingBeats && p.pLikeness > sinusP {
			p.beats = 0
		}
	case t.fast() && t.rr < t.sinus-abrupt && trusted && !disturbed && (t.count >= historyBeats && pAgreement > sinusP || filter.Abs(t.rr-p.lastPace) < steady):
		*p = paroxysm{before: t.sinus, lastPace: p.lastPace, beats: 1}
	default:
		p.beats = 0
	}
	return false
}
