package filter

import (
	"math"

	"github.com/tphakala/simd/f32"
)

// Moments holds the sums from which Pearson's r of two series follows. It is passed by value, so that it stays in registers.
type Moments struct {
	a, b series
	ab   float32
}

type series struct{ sum, squares float32 }

// Add returns the sums with one more pair.
func (m Moments) Add(a, b float32) Moments {
	return Moments{series{m.a.sum + a, m.a.squares + a*a}, series{m.b.sum + b, m.b.squares + b*b}, m.ab + a*b}
}

// Correlation returns r for this many pairs, or 0 if either series is constant. Pairs of zeros need not have been added.
func (m Moments) Correlation(pairs int) float32 {
	n := float32(pairs)
	spreadA, spreadB := m.a.squares-m.a.sum*m.a.sum/n, m.b.squares-m.b.sum*m.b.sum/n
	if spreadA <= 1e-5*m.a.squares || spreadB <= 1e-5*m.b.squares {
		return 0
	}
	return (m.ab - m.a.sum*m.b.sum/n) / float32(math.Sqrt(float64(spreadA)*float64(spreadB)))
}

// Correlation returns Pearson's r of two series of one length, or 0 if either is constant.
func Correlation(a, b []float32) float32 {
	var sums Moments
	for i, y := range b[:len(a)] {
		sums = sums.Add(a[i], y)
	}
	return sums.Correlation(len(a))
}

// Likeness is 1 for two series of the same shape and size, and about 0 for unrelated ones.
// One less it is the energy of their difference, as a share of their own.
func Likeness(a, b []float32) float32 {
	var product, energy float32
	for i, y := range b[:len(a)] {
		product, energy = product+a[i]*y, energy+(a[i]*a[i]+y*y)
	}
	return 2 * product / (energy + 1e-9)
}

// SquaredDistance returns the energy of the difference of two series, over the length of the shorter.
func SquaredDistance(a, b []float32) float32 {
	distance := f32.EuclideanDistance(a, b)
	return distance * distance
}
