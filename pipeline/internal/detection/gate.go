package detection

import (
	"slices"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// The paper withholds what lies in a noisy interval at TH = 12. Electrode motion often stays under
// that threshold and still makes false beats, while a fast rhythm can exceed it. So in and near noise
// at either threshold, a beat is published only if it looks like one that is known to be real.
// The limits were chosen on MIT-BIH's DS1 records, with and without added electrode motion.
const (
	outlineSamples = 24 // of every third sample: 288 ms
	outlineStride  = 3

	familiarDistance  = 0.15
	inMotionDistance  = 0.08
	repeatedDistance  = 0.06
	identicalDistance = 0.015
	loneDistance      = 0.03 // among strange shapes, a likeness may be chance

	calmBeforeSamples  = 2 * lead.Second
	calmAfterSamples   = 7 * lead.Second / 10
	motionLastsSamples = 9 * lead.Second
)

// outline is the slope of the signal around a beat.
type outline [outlineSamples]float32

func (o *outline) distance(other *outline) float32 { return 1 - filter.Likeness(o[:], other[:]) }

type sighting struct {
	at    int64
	shape outline
	// spread is the larger distance from the two beats before. Noise does not repeat itself.
	spread float32
}

// gate decides which of one lead's beats are published.
type gate struct {
	lead          *lead.Lead
	recent        []sighting // oldest first
	known         [12]outline
	next, liked   int // the outline to replace next, and the one that was nearest last
	afterStranger bool
}

// see notes a beat as soon as it is found.
func (g *gate) see(at int64) {
	const kept = 16 // the first seconds' beats all come at once
	seen := sighting{at: at}
	g.lead.Outline(seen.shape[:], at, outlineStride)
	for _, before := range g.recent[max(len(g.recent)-2, 0):] {
		seen.spread = max(seen.spread, seen.shape.distance(&before.shape))
	}
	switch len(g.recent) {
	case 0:
		seen.spread = 1
	case 1:
		g.recent[0].spread = seen.spread
	case kept:
		g.recent = slices.Delete(g.recent, 0, 1)
	}
	g.recent = append(g.recent, seen)
}

// condition is the estimator's verdict at a sample, overruled while the beats repeat themselves.
func (g *gate) condition(at int64) lead.Condition {
	condition, n := g.lead.Worst(at, at+1), len(g.recent)
	if n < 2 || condition.Blind() || at > 3*g.recent[n-1].at-2*g.recent[n-2].at {
		return condition
	}
	switch spread := g.recent[n-1].spread; {
	case spread < identicalDistance:
		return lead.Condition{}
	case spread < repeatedDistance:
		condition.Grade = min(condition.Grade, lead.Degraded)
	}
	return condition
}

func (g *gate) pass(at int64) bool {
	l, shape := g.lead, outline{}
	l.Outline(shape[:], at, outlineStride)
	repeated := slices.ContainsFunc(g.recent, func(s sighting) bool { return s.at == at && s.spread < repeatedDistance })
	steady := l.Worst(at-motionLastsSamples, at+calmAfterSamples).Grade < lead.Unusable
	calm := steady && l.Worst(at-calmBeforeSamples, at+calmAfterSamples).Grade == lead.Good
	nearest := g.nearest(&shape)
	if nearest > repeatedDistance && (calm || repeated) {
		g.known[g.next], g.next = shape, (g.next+1)%len(g.known)
	}
	limit := float32(familiarDistance)
	if g.afterStranger {
		limit = loneDistance
	} else if !steady {
		limit = inMotionDistance
	}
	g.afterStranger = !calm && !repeated && nearest >= familiarDistance
	return calm || (repeated || nearest < limit) && !l.Worst(at-RefractorySamples, at+RefractorySamples).Blind()
}

// nearest returns the distance to the nearest known outline, or to any that is within the strictest limit.
func (g *gate) nearest(shape *outline) float32 {
	nearest := min(shape.distance(&g.known[g.liked]), 1)
	for i := 0; i < len(g.known) && nearest >= loneDistance; i++ {
		if distance := shape.distance(&g.known[i]); distance < nearest {
			nearest, g.liked = distance, i
		}
	}
	return nearest
}
