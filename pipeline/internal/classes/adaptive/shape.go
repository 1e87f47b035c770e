package adaptive

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// A shape is the slope of the signal at 125 Hz, from 304 ms before to 336 ms after the middle of a complex.
// These are indices into it.
const (
	middle, shapePoints = 38, 80
	pFrom, pTo          = 6, 28
	qrsFrom, qrsTo      = 25, 53
	tFrom, tTo          = 53, 80
	maxLag              = 4 // samples
	spanSamples         = 2 * (shapePoints + maxLag)
	centringReach       = 10
)

type shape [shapePoints]float32

// beatShape is one beat on one lead.
type beatShape struct {
	slopes  filter.Lags
	scratch [2][spanSamples + 3]float32
	// at is the middle of the complex.
	at, width int64
	// unrest is the energy of the bends outside the complex, over that inside.
	unrest float32
}

// read centres the complex on its energy, which unlike its apex does not jump between an R and an S wave.
func (c *beatShape) read(l *lead.Lead, apex int64) {
	const reach = 25
	mv := l.Clean.Slice(apex-reach-2, apex+reach+3)
	var energy, moment float32
	for i := range 2*reach + 1 {
		slope := mv[i+4] - mv[i]
		energy, moment = energy+slope*slope, moment+slope*slope*float32(i-reach)
	}
	shift := max(-centringReach, min(int64(math.Round(float64(moment/(energy+1e-20)))), centringReach))
	from := min(apex+shift-2*middle-maxLag-2, l.Clean.End()-spanSamples-4)
	c.at = from + 2*middle + maxLag + 2
	mv = l.Clean.Slice(from, from+spanSamples+4)
	pairs, slopes := c.scratch[0][:], c.scratch[1][:spanSamples]
	f32.Add(pairs, mv, mv[1:])
	f32.Sub(slopes, pairs[3:], pairs)
	c.slopes.Load(slopes)
	s := c.shape(0)
	c.width = 2 * s.width()
	c.unrest = (s.roughness(0, qrsFrom) + s.roughness(tFrom, tTo)) / (s.energy(qrsFrom, qrsTo) + 1e-20)
}

// shape returns the beat's shape at a lag. It is valid until the next read.
func (c *beatShape) shape(lag int) *shape { return (*shape)(c.slopes.At(lag)) }

// align returns the lag at which the complex is most like a shape, and their distance there.
func (c *beatShape) align(s *shape) (lag int, distance float32) {
	lag, best := c.slopes.Best(s[qrsFrom:qrsTo])
	own := c.shape(lag).energy(qrsFrom, qrsTo)
	// Breathing changes a beat's size, so that counts for less than its form.
	other := s.energy(qrsFrom, qrsTo)
	return lag, 1 - best/(0.6*root(own*other)+0.2*(own+other)+1e-20)
}

// originInput appends the input of the Origin network, which does not depend on gain or polarity.
func (c *beatShape) originInput(dst []float32) []float32 {
	s := c.shape(0)
	gain := float32(math.Copysign(float64(3/root(s.energy(qrsFrom, qrsTo))), float64(s.area())))
	dst = append(dst, s[:]...)
	nn.Compress(dst[len(dst)-len(s):], c.scratch[0][:len(s)], gain, 4)
	return dst
}

func (s *shape) energy(from, to int) float32 { return f32.SumOfSquares(s[from:to]) }

func (s *shape) roughness(from, to int) float32 {
	return filter.SquaredDistance(s[from+1:to], s[from:to])
}

// area is that of the complex above its chord.
func (s *shape) area() (sum float32) {
	for i, x := range s[qrsFrom:qrsTo] {
		sum += x * ((qrsTo-qrsFrom-1)/2.0 - float32(i))
	}
	return sum
}

// width returns the points from the first to the last steep one, with no calm stretch between.
func (s *shape) width() int64 {
	const reach, calmPoints = 17, 3
	steep := 0.16 * f32.MaxAbs(s[qrsFrom:qrsTo])
	edge := func(step int) (last int) {
		for i := 1; i <= reach && (i <= last+calmPoints || last == 0 && i < 8); i++ {
			if filter.Abs(s[middle+step*i]) > steep {
				last = i
			}
		}
		return last
	}
	return int64(edge(-1) + edge(1))
}

// breadth measures width without a threshold: it is the logarithm of the period of the complex's main frequency.
func (s *shape) breadth() float32 {
	return logRatio(s.energy(qrsFrom, qrsTo), s.roughness(qrsFrom, qrsTo)) / 2
}

func (s *shape) difference(other *shape, from, to int) float32 {
	return filter.SquaredDistance(s[from:to], other[from:to])
}

func (s *shape) correlation(other *shape, from, to int) float32 {
	return filter.Correlation(s[from:to], other[from:to])
}

// levelCorrelation compares the waves themselves, and so weighs their slow parts more.
func (s *shape) levelCorrelation(other *shape, from, to int) float32 {
	var a, b float32
	var sums filter.Moments
	for i, x := range s[from+1 : to] {
		a, b = a+x, b+other[from+1:][i]
		sums = sums.Add(a, b)
	}
	return sums.Correlation(to - from)
}

func root(x float32) float32 { return float32(math.Sqrt(float64(x) + 1e-30)) }

func logRatio(x, y float32) float32 {
	return float32(math.Log(float64(max(1e-3, min((x+1e-12)/(y+1e-12), 1e3)))))
}
