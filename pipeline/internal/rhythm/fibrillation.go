package rhythm

import "time"

// fibrillation finds ventricular fibrillation and flutter, in which there are no beats to count.
// Noise or a detached electrode does not end it.
type fibrillation struct {
	Episode
	on     bool
	calm   time.Duration
	legacy legacy
}

func (f *fibrillation) advance(a *Account, news bool, elapsed time.Duration) {
	// Motion can look like fibrillation for a moment. This much weight is two seconds at 97 %.
	const leastWeight, leastShare, shortest = 5, 0.6, 3 * time.Second
	s, k := &a.signal, &a.streak
	marching := a.own.marching(s.Now)
	goingOn := news && s.Fibrillation >= likely && !marching
	// Fibrillation and a fast tachycardia shade into each other, so only a plain one ends it.
	over := marching || s.Ventricular >= likely && s.Fibrillation < 0.05 || s.Ventricular < likely && a.heartInSight()
	begins := goingOn && k.chaos >= leastShare && k.weight >= leastWeight && k.last-k.onset() >= shortest
	if !f.on && (f.legacy.borneOut(s.Now, elapsed, goingOn, over) || begins) {
		*f = fibrillation{Episode: Episode{Kind: VentricularFibrillation, Onset: max(k.onset(), f.End)}, on: true}
		f.End = f.Onset
	}
	switch {
	case !f.on:
	case goingOn:
		f.End, f.calm = max(f.End, s.VerdictAt), 0
	case over:
		if f.calm += elapsed; f.calm >= calmTime {
			f.on, f.End = false, max(f.End-waveformWindow+waveformLag, f.Onset)
			a.Ended = append(a.Ended, f.Episode)
		}
	}
}

func (f *fibrillation) appendOpen(dst []Episode) []Episode {
	if f.on {
		return append(dst, f.Episode)
	}
	return dst
}
