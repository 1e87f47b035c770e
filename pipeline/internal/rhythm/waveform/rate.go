package waveform

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/lead"
)

const (
	positionsPerMinute = 60 * lead.Second / positionSamples
	shortestLag        = positionsPerMinute / 500
	longestLag         = positionsPerMinute / 60
)

// rateBPM returns the rate at which the last window repeats itself: that of the first peak of its
// autocorrelation which comes near the highest.
func (v *View) rateBPM() float32 {
	const near = 0.7
	var correlation [longestLag + 2]float32
	var highest float32
	for lag := shortestLag - 1; lag < len(correlation); lag++ {
		correlation[lag] = f32.DotProduct(v.signal[lag:], v.signal[:])
	}
	isPeak := func(lag int) bool {
		return correlation[lag] > correlation[lag-1] && correlation[lag] >= correlation[lag+1]
	}
	for lag := shortestLag; lag <= longestLag; lag++ {
		if isPeak(lag) {
			highest = max(highest, correlation[lag])
		}
	}
	for lag := shortestLag; lag <= longestLag; lag++ {
		if before, peak, after := correlation[lag-1], correlation[lag], correlation[lag+1]; isPeak(lag) && peak >= near*highest {
			return positionsPerMinute / (float32(lag) + (after-before)/(2*(2*peak-before-after)))
		}
	}
	return 0
}
