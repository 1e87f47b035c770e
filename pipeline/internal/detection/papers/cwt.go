package papers

import (
	"math"
	"slices"
	"sync"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Hoang et al., "Automated the QRS complex detection for monitoring the electrical activity of the heart".
// Departures from it:
//
//   - The deviation runs over the latest 11.4 s, where the paper waits for a segment of that length.
//   - After 1.5 s without a beat, it forgets all but the latest 2 s. Otherwise one spike, or a fall
//     in amplitude, would read as an asystole.
//   - The threshold is 1.4 deviations. The 1.6 of equation 2 misses one beat in a hundred, most of them wide.
//   - The paper does not describe its RLS filter. This one fits a constant, 50 Hz and 60 Hz.
const (
	waveletScale     = 15.0 * lead.RateHz / 360
	deviations       = 1.4
	deviationFrames  = 4096 * lead.RateHz / 360 / lead.FrameSamples
	pairSamples      = 120 * lead.Second / 1000
	forgetSamples    = 3 * lead.Second / 2
	rlsMemorySamples = lead.Second / 2
)

var waveletKernel = sync.OnceValue(func() kernel { return newKernel(bior15(waveletScale)) })

// bior15 returns the analysing wavelet bior1.5 (Cohen, Daubechies and Feauveau, 1992), stretched
// to a scale in samples. It is built by the cascade algorithm, and summed over each sample.
func bior15(scale float64) []float64 {
	const levels = 8
	lowPass := []float64{3, -3, -22, 22, 128, 128, 22, -22, -3, 3}
	fine := []float64{1, -1}
	for range levels - 1 {
		spread := make([]float64, 2*len(fine)-1)
		for i, x := range fine {
			spread[2*i] = x / 256
		}
		fine = convolve(spread, lowPass)
	}
	samplesPerPoint, centre := scale/(1<<levels), float64(len(fine)-1)/2
	reach := int(math.Round(centre * samplesPerPoint))
	response := make([]float64, 2*reach+1)
	for i, x := range fine {
		response[reach+int(math.Round((float64(i)-centre)*samplesPerPoint))] += x
	}
	return response
}

type cwt struct {
	rls          *filter.Canceller
	x, transform lead.History
	// powers holds the transform's mean square in each recent frame, oldest first. Its mean is 0.
	powers []float32
}

// NewCWT returns the wavelet detector of Hoang et al.
func NewCWT(l *lead.Lead) detection.Method {
	return newMethod(l, func() rule {
		const framesPerSecond = lead.Second / lead.FrameSamples
		return &cwt{
			rls: filter.NewCanceller(rlsMemorySamples, lead.FrameSamples, 50/framesPerSecond, 60/framesPerSecond),
			x:   lead.NewHistory(0), transform: lead.NewHistory(waveletKernel().delay()),
			powers: make([]float32, 0, deviationFrames),
		}
	})
}

func (c *cwt) extend(mv []float32) {
	x := c.x.Grow()
	for i := range x {
		x[i] = float32(c.rls.Next(float64(mv[i])))
	}
	var power float32
	for _, y := range waveletKernel().extend(&c.transform, &c.x) {
		power += y * y / lead.FrameSamples
	}
	c.keep(deviationFrames - 1)
	c.powers = append(c.powers, power)
}

// keep forgets all but the last frames.
func (c *cwt) keep(frames int) { c.powers = slices.Delete(c.powers, 0, max(len(c.powers)-frames, 0)) }

func (c *cwt) judge(from, to int64, beats *beats) {
	if from-beats.last > forgetSamples {
		c.keep(localSamples / lead.FrameSamples)
	}
	threshold := deviations * float32(math.Sqrt(float64(f32.Mean(c.powers))))
	for at := from; at < to; at++ {
		first := c.transform.At(at)
		if filter.Abs(first) <= threshold || beats.refractory(at) || !isPeak(&c.transform, at) {
			continue
		}
		for _, y := range c.transform.Slice(at, at+pairSamples) {
			if y*first < 0 && filter.Abs(y) > threshold {
				beats.offerPeak(&c.transform, largest(&c.transform, at, at+pairSamples), 1)
				break
			}
		}
	}
}
