package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Section 3.2.1 of Koç's thesis. Departures from it:
//
//   - Its window of 440 ms is read as 44 ms, since no QRS complex is that long.
//   - Equation 2.4 puts the threshold at 0.056 of the local maximum, to be exceeded for 30 ms. That lets
//     T waves and noise through, so the threshold is higher, and the time shorter.
const (
	derivativeThreshold = 0.2
	derivativeWindow    = 44 * lead.Second / 1000
	derivativeNeeded    = 20 * lead.Second / 1000
)

type derivative struct {
	x  prefiltered
	y2 lead.History
}

// NewDerivative returns the thesis's method I, a weighted sum of the first and second derivatives.
func NewDerivative(l *lead.Lead, band filter.Band) detection.Method {
	return newMethod(l, func() rule {
		x := newPrefiltered(band)
		return &derivative{x: x, y2: lead.NewHistory(x.delay + 2)}
	})
}

func (d *derivative) extend(mv []float32) {
	d.x.extend(mv)
	x, y2 := newest(&d.x.History, 4), d.y2.Grow()
	for i := range y2 {
		y2[i] = 1.3*filter.Abs(x[i+4]-x[i+2]) + 1.1*filter.Abs(x[i+4]-2*x[i+2]+x[i]) // equations 2.1 to 2.3
	}
}

func (d *derivative) judge(from, to int64, beats *beats) {
	threshold := derivativeThreshold * localMax(&d.y2)
	for at := from; at < to; at++ {
		if !beats.refractory(at) && staysAbove(&d.y2, at, threshold, derivativeNeeded, derivativeWindow) {
			beats.offerPeak(&d.y2, largest(&d.y2, at, at+qrsSamples), 1)
		}
	}
}
