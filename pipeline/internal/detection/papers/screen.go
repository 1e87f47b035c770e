package papers

import (
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A P wave is blunt, and stays below a share of the QRS complexes, within these limits.
	pWaveOfQRS             = 0.25
	minPWaveMV, maxPWaveMV = lead.MaxPWaveMV, 0.5
	// A pacing spike is so narrow that a median leaves little of it.
	spikeRemnant = 0.28
)

// screen keeps out what no method may count: an amplifier's noise, P waves and pacing spikes.
// Each would hide an asystole.
type screen struct{ spansMV filter.Recent }

// passes reports whether the wave at a sample could be a QRS complex, and remembers it if so.
func (s *screen) passes(l *lead.Lead, at int64) bool {
	const reach = 40 * lead.Second / 1000
	to := min(at+reach, l.Envelope.End())
	if f32.Max(l.Envelope.Slice(to-2*reach, to)) < lead.MinLevel {
		return false
	}
	shape, pWaveMV := l.ShapeAt(at), min(max(pWaveOfQRS*s.spansMV.Median(), minPWaveMV), maxPWaveMV)
	if shape.Span <= pWaveMV && !shape.Pointed() || isSpike(l, at) {
		return false
	}
	s.spansMV.Add(shape.Span)
	return true
}

func isSpike(l *lead.Lead, at int64) bool {
	const reach, width = 100 * lead.Second / 1000, 20 * lead.Second / 1000
	mv := l.MV.Slice(at-reach, at+reach)
	if span(mv) < 2*min(span(l.MV.Slice(at-2*reach, at-reach)), span(l.MV.Slice(at+reach, at+2*reach))) {
		return false // a median takes away hum too, but a spike stands alone
	}
	var medians [2*reach - width + 1]float32
	for i := range medians {
		window := [width]float32(mv[i:])
		slices.Sort(window[:])
		medians[i] = window[width/2]
	}
	// The mean takes out the ringing of the mains notch.
	var remnant [len(medians) - width + 1]float32
	filter.MovingMean(remnant[:], medians[:])
	return span(remnant[:]) < spikeRemnant*span(mv)
}
