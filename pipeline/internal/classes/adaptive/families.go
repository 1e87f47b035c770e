package adaptive

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A beat joins a family within this distance, or within a multiple of the lead's scatter.
	kinDistance, kinScatters, maxKinDistance = 0.06, 3, 0.25
	plainDistance                            = 0.03

	weightDecayPerBeat = 0.025
	averagedBeats      = 12
)

// family is a group of beats that look alike on one lead.
type family struct {
	shape   shape
	members float32 // counted up to averagedBeats
	// weight is a decaying count of its beats, and unseen the beats since its last.
	weight, unseen float32
	origin         origin
	// The means of the log ratios of the interval before a beat to the usual, and to the one after.
	earliness, rebound float32
	breadth            float32
}

// normality ranks the families.
func (f *family) normality() float32 {
	return logRatio(f.weight, 1) - 0.45*max(f.origin.ventricular, -3) + 4*min(f.earliness, 0) + 1.5*f.rebound - 1.5*f.breadth
}

// channel is what the classifier knows of one lead.
type channel struct {
	lead     *lead.Lead
	families [8]family
	normal   int
	// scatter is the usual distance of a beat from its family, and pAgreement the usual correlation of
	// a normal beat's P wave with the family's. Fibrillating atria bring that near 0.
	scatter, pAgreement float32
	pScatter            float32
	wake                wake
	previous            shape
	previousDistance    float32 // from the normal family
	run                 float32 // beats in a row of the last one's family
	lastKin             int

	// The beat in hand: its family or -1, and its lag and distance to that and to the normal one.
	beat                        beatShape
	origin                      origin
	own                         family // stands in for a family that it lacks
	kin, kinLag, normalLag      int
	kinDistance, normalDistance float32
}

func (c *channel) read(apex int64) { c.beat.read(c.lead, apex) }

func (c *channel) recognise() {
	c.kin, c.kinLag, c.normalLag, c.kinDistance, c.normalDistance = -1, 0, 0, 1, 0
	if c.families[c.normal].members == 0 {
		return
	}
	c.normalLag, c.normalDistance = c.beat.align(&c.families[c.normal].shape)
	c.kin, c.kinLag, c.kinDistance = c.normal, c.normalLag, c.normalDistance
	// The normal family is preferred, so that it does not split in two.
	best := c.normalDistance / 2
	for i := 0; i < len(c.families) && c.normalDistance > plainDistance; i++ {
		if i != c.normal && c.families[i].members > 0 {
			if lag, distance := c.beat.align(&c.families[i].shape); distance < best {
				c.kin, c.kinLag, c.kinDistance, best = i, lag, distance, distance
			}
		}
	}
	if c.kinDistance > min(max(kinDistance, kinScatters*c.scatter), maxKinDistance) {
		c.kin = -1
	}
}

// plainlyNormal reports whether the beat is like an established normal family of conducted beats.
func (c *channel) plainlyNormal() bool {
	normal := &c.families[c.normal]
	return c.kin == c.normal && c.normalDistance < plainDistance && normal.members == averagedBeats &&
		max(normal.origin.ventricular, normal.origin.paced) < -1
}

// widthOdds parts runs spliced from svdb's ventricular beats from the fast conducted rhythms of the 2015 and 2017 challenges.
func (c *channel) widthOdds() float32 {
	return c.origin.ventricular + 3*c.beat.shape(0).breadth() + 1.4
}

func (c *channel) likeNormal() bool { return c.kin == c.normal && c.normalDistance < 2*kinDistance }

func (c *channel) learn(t *timing, beat classes.Beat) {
	s := c.beat.shape(c.kinLag)
	c.wake.learn(c.lead, c.beat.at+int64(c.kinLag), c.kin == c.normal, t.rr < t.usual-0.12)
	c.previous, c.previousDistance = *s, c.normalDistance
	if c.kin != c.lastKin {
		c.run = 0
	}
	c.run, c.lastKin = min(c.run+1, 100), c.kin
	if c.families[c.normal].members > 0 {
		c.scatter += (min(c.kinDistance, 2*c.scatter+0.03) - c.scatter) / 12
	}
	// The norm must not drift towards a run that is much like it.
	if !beat.Trusted && c.kin < 0 || beat.InRun && c.kin == c.normal {
		return
	}
	if c.kin < 0 {
		c.kin = c.weakest()
		c.families[c.kin], c.lastKin, s = family{}, c.kin, c.beat.shape(0)
	}
	f := &c.families[c.kin]
	if c.kin == c.normal && f.members > 0 && t.rr > t.usual-0.12 {
		c.pAgreement += (s.levelCorrelation(&f.shape, pFrom, pTo) - c.pAgreement) / 10
		c.pScatter += (s.difference(&f.shape, pFrom, pTo) - c.pScatter) / 10
	}
	f.members = min(f.members+1, averagedBeats)
	rate := 1 / f.members
	// An early beat's P wave must not blur the sinus one.
	first := qrsFrom
	if f.members < 3 || c.kin != c.normal || t.rr > t.sinus-0.15 {
		first = 0
	}
	f32.Scale(f.shape[first:], f.shape[first:], 1-rate)
	f32.AddScaled(f.shape[first:], rate, s[first:])
	f.origin.ventricular += rate * (c.origin.ventricular - f.origin.ventricular)
	f.origin.paced += rate * (c.origin.paced - f.origin.paced)
	f.earliness += rate * (max(t.rr-t.usual, -0.6) - f.earliness)
	f.rebound += rate * (max(-0.7, min(t.rr-t.next, 0.7)) - f.rebound)
	f.breadth = f.shape.breadth()

	// However long a ventricular tachycardia lasts, it must not become the norm.
	step := float32(1)
	if beat.InRun || c.kin != c.normal && t.fast() && (f.origin.ventricular > -1 || f.breadth > c.families[c.normal].breadth+0.2) {
		step = 0.001
	}
	for i := range c.families {
		c.families[i].weight = max(c.families[i].weight*(1-step*weightDecayPerBeat), 1e-3)
		c.families[i].unseen = min(c.families[i].unseen+1, 1000)
	}
	f.weight, f.unseen = f.weight+step, 0
	const loyalty = 0.3
	normal := &c.families[c.normal]
	// One narrow artefact must not unseat an established norm, however wide that is.
	if established := f.weight >= min(3, normal.weight/3); c.kin != c.normal && established && !beat.InRun && f.normality() > normal.normality()+loyalty {
		c.normal = c.kin
	}
}

func (c *channel) weakest() int {
	weakest := -1
	for i := range c.families {
		f := &c.families[i]
		if f.members == 0 {
			return i
		}
		if i != c.normal && (weakest < 0 || f.weight+1/(1+f.unseen) < c.families[weakest].weight+1/(1+c.families[weakest].unseen)) {
			weakest = i
		}
	}
	return weakest
}

// describe appends one lead's inputs to the Class network.
func (c *channel) describe(dst []float32) []float32 {
	s := c.beat.shape(c.normalLag)
	c.own = family{shape: *s, origin: c.origin, breadth: s.breadth()}
	breadth, normal, kin := c.own.breadth, &c.families[c.normal], &c.own
	if normal.members == 0 {
		normal = &c.own
	}
	if c.kin >= 0 {
		kin = &c.families[c.kin]
	}
	n, size := &normal.shape, normal.shape.energy(qrsFrom, qrsTo)
	var isNormal float32
	if kin == normal {
		isNormal = 1
	}
	run := float32(0)
	if c.kin == c.lastKin {
		run = c.run
	}
	return append(dst,
		c.origin.ventricular, c.origin.paced, kin.origin.ventricular, kin.origin.paced, normal.origin.ventricular, normal.origin.paced,
		isNormal, root(max(c.normalDistance, 0)), logRatio(c.normalDistance+0.003, c.scatter+0.003), root(max(c.kinDistance, 0)), root(c.scatter),
		root(max(c.previousDistance, 0)), s.correlation(&c.previous, qrsFrom, qrsTo), logRatio(c.beat.unrest, 1),
		s.levelCorrelation(n, qrsFrom, qrsTo), s.correlation(n, qrsFrom, middle), s.levelCorrelation(n, tFrom, tTo),
		logRatio(s.energy(qrsFrom, qrsTo), size), logRatio(s.difference(n, tFrom, tTo), size), logRatio(s.energy(tFrom, tTo), n.energy(tFrom, tTo)),
		logRatio(filter.Abs(s.area()-n.area())+0.3*root(size), root(size)),
		s.levelCorrelation(n, pFrom, pTo), s.correlation(n, pFrom, pTo), c.pAgreement,
		logRatio(s.difference(n, pFrom, pTo), c.pScatter), logRatio(n.energy(pFrom, pTo), c.pScatter), logRatio(s.energy(pFrom, pTo), n.energy(pFrom, pTo)),
		breadth, breadth-normal.breadth, kin.breadth-normal.breadth, float32(c.beat.width), float32(c.beat.width-2*n.width()),
		kin.shape.correlation(n, qrsFrom, qrsTo), root(kin.weight), root(normal.weight), kin.earliness, kin.rebound, normal.rebound,
		logRatio(1+normal.unseen, 1), logRatio(1+run, 1),
	)
}
