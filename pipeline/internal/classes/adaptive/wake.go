package adaptive

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/lead"
)

// A wake is the slope of the signal at 125 Hz over the 640 ms from the middle of a normal complex, without the next P wave.
// An early beat's P wave hides in the T wave before it, and shows once the usual wake is taken away.
type wake struct {
	slopes, scratch [80]float32
	members         float32
	rested          int
	// lastAt is the middle of the last beat, if that was of the normal family, and else 0.
	lastAt int64
}

// learn takes in what lies between the last beat and the one in hand.
func (w *wake) learn(l *lead.Lead, at int64, normal, early bool) {
	const everyBeats, longestSamples = 3, 2 * lead.Second
	from := w.lastAt
	if w.lastAt = 0; normal {
		w.lastAt = at
	}
	points := min(int(at-from)/2-(middle-pFrom), len(w.slopes))
	if w.rested++; from == 0 || !normal || early || points <= 0 || at-from > longestSamples || w.rested < everyBeats && w.members == averagedBeats/2 {
		return
	}
	mv := l.Clean.Slice(from-2, from+2*int64(points)+3)
	for i := range points {
		w.scratch[i] = mv[2*i+3] + mv[2*i+4] - mv[2*i] - mv[2*i+1]
	}
	w.members, w.rested = min(w.members+1, averagedBeats/2), 0
	f32.Scale(w.slopes[:], w.slopes[:], 1-1/w.members)
	f32.AddScaled(w.slopes[:points], 1/w.members, w.scratch[:points])
}

// describeAtria appends how the P wave of the beat in hand, freed of the wake, compares with the normal family's.
func (c *channel) describeAtria(dst []float32) []float32 {
	s, normal := c.beat.shape(c.normalLag), &c.families[c.normal].shape
	known, bare := c.wake.lastAt > 0 && c.wake.members > 0, *s
	first := int(c.beat.at+int64(c.normalLag)-c.wake.lastAt)/2 - middle
	for i := max(pFrom, -first); known && i < pTo && first+i < len(c.wake.slopes); i++ {
		bare[i] -= c.wake.slopes[first+i]
	}
	// The end of the window may hold the start of a wide complex.
	const to = pTo - 3
	energy := bare.energy(pFrom, to)
	return append(dst,
		flag(known), bare.levelCorrelation(normal, pFrom, pTo), bare.correlation(normal, pFrom, to),
		logRatio(energy, normal.energy(pFrom, to)), logRatio(energy, c.pScatter), logRatio(energy, s.energy(pFrom, to)),
		logRatio(bare.difference(normal, pFrom, to), c.pScatter), logRatio(bare.difference(normal, pFrom, to), normal.energy(pFrom, to)),
	)
}
