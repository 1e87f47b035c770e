package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Kurniawan et al., "QVAT: QRS complex detection based on variance analysis and adaptive threshold for
// electrocardiogram signal". The paper gives neither its band nor k. Its threshold window is
// ±0.5 s, as its sample counts say; the ±0.05 s in its text is a misprint.
const (
	qvatLowHz, qvatHighHz = 10, 25
	qvatFilterDelay       = 3
	varianceWidth         = 40*lead.RateHz/360 + 1 // 40 samples at 360 Hz, rounded
	qvatReach             = lead.Second / 2
	qvatK                 = 0.15
)

type qvat struct {
	highPass, lowPass    filter.Biquad
	x, squared, variance lead.History
}

// NewQVAT returns the detector of Kurniawan et al.: a moving variance against an adaptive threshold.
func NewQVAT(l *lead.Lead) detection.Method {
	return newMethod(l, func() rule {
		return &qvat{
			highPass: filter.HighPass(qvatLowHz, lead.RateHz), lowPass: filter.LowPass(qvatHighHz, lead.RateHz),
			x: lead.NewHistory(qvatFilterDelay), squared: lead.NewHistory(qvatFilterDelay),
			variance: lead.NewHistory(qvatFilterDelay + varianceWidth/2),
		}
	})
}

func (q *qvat) extend(mv []float32) {
	x, squared := q.x.Grow(), q.squared.Grow()
	for i := range x {
		x[i] = float32(q.lowPass.Next(q.highPass.Next(float64(mv[i]))))
		squared[i] = x[i] * x[i]
	}
	var means [lead.FrameSamples]float32
	filter.MovingMean(means[:], newest(&q.x, varianceWidth-1))
	extendMean(&q.variance, &q.squared, varianceWidth)
	variance := newest(&q.variance, 0)
	for i, mean := range means {
		variance[i] -= mean * mean // equation 1
	}
}

func (q *qvat) judge(from, to int64, beats *beats) {
	// A region of interest is judged at its crest, which is above the threshold if any of it is.
	for at := from; at < to; at++ {
		if beats.refractory(at) || !isPeak(&q.variance, at) || largest(&q.variance, at-varianceWidth/2, at+varianceWidth/2) != at {
			continue
		}
		low, high := filter.Extremes(q.variance.Slice(at-qvatReach, at+qvatReach))
		if q.variance.At(at) > low+qvatK*(high-low) { // equations 2 and 3
			beats.offerPeak(&q.variance, at, 2)
		}
	}
}
