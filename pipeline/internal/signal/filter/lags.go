package filter

import "github.com/tphakala/simd/f32"

// Lags holds a stretch of signal so that a pattern of every second sample can be tried at each lag.
type Lags struct {
	even, odd []float32
	// For each lag from the lowest, views holds every second sample, and tried those from a pattern's first on.
	views, tried [][]float32
	products     []float32
}

// NewLags returns Lags of this many points at each lag up to maxLag either way. Patterns start at the point first.
func NewLags(points, maxLag, first int) Lags {
	l := Lags{even: make([]float32, points+maxLag), odd: make([]float32, points+maxLag), products: make([]float32, 2*maxLag+1)}
	for shift := range l.products {
		view := [...][]float32{l.even, l.odd}[shift%2][shift/2:][:points]
		l.views, l.tried = append(l.views, view), append(l.tried, view[first:])
	}
	// Dot products are made four at a time, and a remainder would cost more than repeating the last.
	for len(l.tried)%4 != 0 {
		l.tried, l.products = append(l.tried, l.tried[len(l.tried)-1]), append(l.products, 0)
	}
	return l
}

// Load takes 2*(points+maxLag) samples.
func (l *Lags) Load(samples []float32) { f32.Deinterleave2(l.even, l.odd, samples) }

// At returns the points at a lag.
func (l *Lags) At(lag int) []float32 { return l.views[lag+len(l.views)/2] }

// Best returns the lag at which a pattern has the largest dot product, and that product.
func (l *Lags) Best(pattern []float32) (lag int, product float32) {
	f32.DotProductBatch(l.products, l.tried, pattern)
	best := f32.MaxIdx(l.products[:len(l.views)])
	return best - len(l.views)/2, l.products[best]
}
