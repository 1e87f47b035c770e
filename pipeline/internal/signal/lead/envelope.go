package lead

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
)

// The pre-processing of Jovanović, Litovski and Pavlović (2015), section 4.1. The paper gives
// the cut-offs but not the kernels; both have half their gain there.
const (
	lowPassHz    = 15
	lowPassDelay = 10
	// The 1 Hz high-pass is the signal less its mean over 604 ms.
	highPassDelay = 75
	highPassWidth = 2*highPassDelay + 1
	meanSamples   = 96 * RateHz / 1000

	// EnvelopeDelay is how many samples Envelope ends before MV.
	EnvelopeDelay = lowPassDelay + highPassDelay + meanSamples/2
)

var lowPass = filter.LowPassFIR(lowPassHz, RateHz, lowPassDelay)

// prepareEnvelope takes the next n samples of MV through band-pass, |derivative| and mean.
func (l *Lead) prepareEnvelope(n int) {
	smooth := l.Smooth.ahead(highPassWidth, n)
	lowPass.Apply(smooth[highPassWidth:], l.MV.ahead(2*lowPassDelay, n))

	// The derivative of a moving mean is the difference of its two ends, so no sum is kept.
	slopes := l.slopes.ahead(meanSamples-1, n)
	fresh, ends := slopes[meanSamples-1:], l.scratch(0, n)
	f32.Sub(fresh, smooth[highPassDelay+1:], smooth[highPassDelay:])
	f32.Sub(ends, smooth[highPassWidth:], smooth)
	f32.Scale(ends, ends, 1.0/highPassWidth)
	f32.Sub(fresh, fresh, ends)
	f32.Abs(fresh, fresh)

	// Sums of 2, 4 and 8 samples, then of three such.
	const third = meanSamples / 3
	a, b, envelope := l.scratch(0, len(slopes)), l.scratch(1, len(slopes)), l.Envelope.ahead(0, n)
	f32.Add(a, slopes, slopes[1:])
	f32.Add(b, a, a[third/4:])
	f32.Add(a, b, b[third/2:])
	f32.PairSumScaleAdd(envelope, a, a[third:], a[2*third:], 1)
	f32.Scale(envelope, envelope, 1.0/meanSamples)
}
