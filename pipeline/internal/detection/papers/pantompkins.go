package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Section 3.2.3 of Koç's thesis. Departures from it:
//
//   - Its times of 6 and 4.6 ms, about one sample, are read as 60 and 46 ms.
//   - The filters are one kernel, since their recursive forms are exact only in integers.
const (
	tompkinsThreshold = 1.0 / 11 // equation 2.21
	integralWidth     = 150 * lead.Second / 1000
	tompkinsWindow    = 60 * lead.Second / 1000
	tompkinsNeeded    = 46 * lead.Second / 1000
)

// tompkinsKernel is the low-pass, the high-pass and the derivative as one filter.
var tompkinsKernel = func() kernel {
	highPass := box(41) // equation 2.15: the signal less its mean over 160 ms
	for i := range highPass {
		highPass[i] = -highPass[i]
	}
	highPass[len(highPass)/2]++
	lowPass := convolve(box(7), box(7))                                                 // equation 2.11: two means over 30 ms
	return newKernel(convolve(convolve(lowPass, highPass), []float64{2, 1, 0, -1, -2})) // equation 2.17
}()

type panTompkins struct {
	x                 prefiltered
	squared, integral lead.History
}

// NewPanTompkins returns the thesis's method III, after Pan and Tompkins (1985).
func NewPanTompkins(l *lead.Lead, band filter.Band) detection.Method {
	return newMethod(l, func() rule {
		x := newPrefiltered(band)
		delay := x.delay + tompkinsKernel.delay()
		return &panTompkins{x: x, squared: lead.NewHistory(delay), integral: lead.NewHistory(delay + integralWidth/2)}
	})
}

func (p *panTompkins) extend(mv []float32) {
	p.x.extend(mv)
	squared := tompkinsKernel.extend(&p.squared, &p.x.History)
	for i, slope := range squared {
		squared[i] = slope * slope
	}
	extendMean(&p.integral, &p.squared, integralWidth)
}

func (p *panTompkins) judge(from, to int64, beats *beats) {
	threshold := tompkinsThreshold * localMax(&p.integral)
	for at := from; at < to; at++ {
		if !beats.refractory(at) && staysAbove(&p.integral, at, threshold, tompkinsNeeded, tompkinsWindow) {
			beats.offerPeak(&p.squared, largest(&p.squared, at, at+integralWidth), 2)
		}
	}
}
