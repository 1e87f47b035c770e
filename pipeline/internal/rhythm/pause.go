package rhythm

import "time"

// A silence is listed as ongoing from the shortest limit that an alarm can have, and is an episode from shortestPause on.
const shortestSilence, shortestPause = 1500 * time.Millisecond, 2 * time.Second

// pause finds a time without beats in which a beat would have been seen.
type pause struct {
	// Episode is the longest since the last beat.
	Episode
	// from is the last sign of ventricular activity, and hiddenAt the last time that one could have been missed.
	from, hiddenAt, lastBeat time.Duration
	// now is the silence that goes on, or has just met its beat.
	now Episode
}

func (p *pause) advance(a *Account) {
	// Slow artefacts can look ventricular too, and would raise no alarm of their own.
	const fastBPM = 100
	s := &a.signal
	stirring := s.Ventricular >= sure && (s.Quiet == 0 || s.BPM > fastBPM)
	if stirring {
		p.from = max(p.from, s.VerdictAt-waveformWindow/2)
	} else if s.Ventricular >= likely && a.Fibrillating() {
		p.from = max(p.from, s.VerdictAt-waveformWindow)
	}
	p.from = max(p.from, s.Unclaimed)
	until, beaten := s.Settled, s.LastBeat > p.lastBeat
	if beaten {
		until = s.LastBeat
	} else {
		if s.Unusable {
			p.hiddenAt = s.Settled
		}
		p.hiddenAt = min(p.hiddenAt, s.Settled-s.Quiet) // one quiet lead is enough, whatever noise is in the others
	}
	p.now = Episode{Kind: Pause, Onset: max(p.from, p.hiddenAt), End: until}
	if p.now.End-p.now.Onset > p.End-p.Onset || beaten && p.now.Onset == p.Onset {
		p.Episode = p.now
	}
	if beaten || stirring {
		p.close(a)
	}
	p.from, p.lastBeat = max(p.from, s.LastBeat), s.LastBeat
}

func (p *pause) close(a *Account) {
	if p.End-p.Onset >= shortestPause {
		a.Ended = append(a.Ended, p.Episode)
		p.now = Episode{}
	}
	p.Episode = Episode{}
}

func (p *pause) appendOpen(dst []Episode) []Episode {
	if p.now.End-p.now.Onset >= shortestSilence {
		return append(dst, p.now)
	}
	return dst
}
