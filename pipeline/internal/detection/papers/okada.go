package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Section 3.2.2 of Koç's thesis. It departs from it in the threshold: y4 goes with the sixth power of the
// signal, so the 0.01 of equation 2.10 misses any beat less than half as sharp as its neighbour.
const (
	okadaThreshold = 0.0003
	okadaM         = 12 * lead.Second / 1000
	okadaGroup     = 144 * lead.Second / 1000
)

type okada struct {
	x          prefiltered
	y0, y2, y4 lead.History
}

// NewOkada returns the thesis's method II, the digital filters of Okada (1979).
func NewOkada(l *lead.Lead, band filter.Band) detection.Method {
	return newMethod(l, func() rule {
		x := newPrefiltered(band)
		return &okada{
			x: x, y0: lead.NewHistory(x.delay + 1),
			y2: lead.NewHistory(x.delay + 1 + okadaM), y4: lead.NewHistory(x.delay + 1 + 2*okadaM),
		}
	})
}

func (o *okada) extend(mv []float32) {
	o.x.extend(mv)
	filter.FIR{0.5, 0.25}.Apply(o.y0.Grow(), newest(&o.x.History, 2)) // equation 2.5

	extendMean(&o.y2, &o.y0, 2*okadaM+1) // equation 2.6
	y0, y2 := newest(&o.y0, okadaM), newest(&o.y2, 0)
	for i, y1 := range y2 {
		y2[i] = (y0[i] - y1) * (y0[i] - y1) // equation 2.7
	}

	// Equation 2.8 has a sum where this has a mean. The threshold is relative, so it is all one.
	extendMean(&o.y4, &o.y2, 2*okadaM+1)
	y0, y2, y4 := newest(&o.y0, 3*okadaM), newest(&o.y2, okadaM), newest(&o.y4, 0)
	for i, mean := range y4 {
		y4[i] = 0
		if centre := y0[i+okadaM]; (centre-y0[i])*(centre-y0[i+2*okadaM]) > 0 { // equation 2.9
			y4[i] = y2[i] * mean * mean
		}
	}
}

func (o *okada) judge(from, to int64, beats *beats) {
	threshold := okadaThreshold * localMax(&o.y4)
	for at := from; at < to; at++ {
		if !beats.refractory(at) && o.y4.At(at) > threshold {
			beats.offerPeak(&o.y4, largest(&o.y4, at, at+okadaGroup), 6)
		}
	}
}
