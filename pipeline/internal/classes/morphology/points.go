// Package morphology finds a beat's Q, R and S points and measures its 16 features, as in sections 3.1 and
// 3.3 of Koç's thesis. Departures from it:
//
//   - The prefilter runs both ways as in the thesis, but its way back starts 400 ms after the beat.
//   - Q and S are where the slope changes sign or all but vanishes. Without a Q or S wave it may never change sign.
//   - A turn in the upper half of the R wave is a notch, and does not end the complex.
//   - The negative peak is sought after the positive one, as features 9, 11 and 14 assume.
//   - Features 12 and 13 take the detector's intervals, not those between positive peaks.
package morphology

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// ThesisBand is the prefilter's band in the thesis.
var ThesisBand = filter.Band{LowHz: 0.67, HighHz: 35}

const (
	beforeSamples = 1000 * lead.Second / 1000
	afterSamples  = 400 * lead.Second / 1000

	peakReachSamples  = 40 * lead.Second / 1000  // from the detector's R peak
	flankSamples      = 120 * lead.Second / 1000 // from R to Q or S
	minorFlankSamples = 60 * lead.Second / 1000  // from Q or S to the end of its own wave
	flatOfSteepest    = 0.1
)

// Complex is a measured QRS complex.
type Complex struct {
	// Q, R and S are samples. R is the largest deflection, whether up or down.
	Q, R, S  int64
	Features Features
}

// Meter measures beats. It keeps nothing from one to the next.
type Meter struct {
	prefilter filter.BandPass
	mv        [beforeSamples + afterSamples]float32
}

// NewMeter returns a Meter that sees the signal in this band.
func NewMeter(band filter.Band) *Meter {
	return &Meter{prefilter: filter.NewBandPass(band, lead.RateHz)}
}

// Measure measures a beat on one lead.
func (m *Meter) Measure(l *lead.Lead, beat classes.Beat) Complex {
	start := beat.At - beforeSamples
	m.filterBothWays(l.MV.Slice(start, min(beat.At+afterSamples, l.MV.End())))
	mv := m.mv[:]

	r := beforeSamples
	for i := beforeSamples - peakReachSamples; i <= beforeSamples+peakReachSamples; i++ {
		if filter.Abs(mv[i]) > filter.Abs(mv[r]) {
			r = i
		}
	}
	q, s := foot(mv, r, -1, flankSamples, mv[r]), foot(mv, r, 1, flankSamples, mv[r])
	p := points{onset: q, positive: r, negative: s}
	if mv[r] < 0 {
		p = points{onset: foot(mv, q, -1, minorFlankSamples, 1), positive: q, negative: r}
	}
	p.offset = p.negative
	for p.offset < s+minorFlankSamples && mv[p.offset] < mv[p.onset] {
		p.offset++
	}
	return Complex{
		Q: max(start+int64(q), 0), R: max(start+int64(r), 0), S: start + int64(s),
		Features: p.measure(mv, beat),
	}
}

func (m *Meter) filterBothWays(raw []float32) {
	m.prefilter.Settle(float64(f32.Mean(raw)))
	clear(m.mv[len(raw):])
	for i, x := range raw {
		m.mv[i] = float32(m.prefilter.Next(float64(x)))
	}
	m.prefilter.Settle(0)
	for i := len(m.mv) - 1; i >= beforeSamples-afterSamples; i-- {
		m.mv[i] = float32(m.prefilter.Next(float64(m.mv[i])))
	}
}

// foot walks from a peak, a step at a time, to where its flank ends. The peak points the way of polarity's sign.
func foot(mv []float32, peak, step, reach int, polarity float32) int {
	sign := float32(1)
	if polarity < 0 {
		sign = -1
	}
	var depth, steepest float32
	for n, i := 0, peak; n < reach; n, i = n+1, i+step {
		depth, steepest = max(depth, sign*(mv[peak]-mv[i+step])), max(steepest, sign*(mv[i]-mv[i+step]))
	}
	descent := min(depth, filter.Abs(mv[peak])) / 2
	at := peak + step
	for n := 1; n < reach; n, at = n+1, at+step {
		if sign*(mv[at]-mv[at+step]) <= flatOfSteepest*steepest && sign*(mv[peak]-mv[at]) >= descent {
			break
		}
	}
	return at
}

// points holds the thesis's four reference points, in the order of time.
type points struct{ onset, positive, negative, offset int }
