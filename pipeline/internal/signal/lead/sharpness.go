package lead

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
)

// Electrode motion has little power above 15 Hz, where a QRS complex still has much. So a beat that
// is lost in the envelope shows as a sharp turn: a second difference across 32 ms, smoothed twice.
const (
	bendStep   = 4
	sharpDelay = bendStep + len(twoMeans) - 1
)

// twoMeans is a moving mean of seven samples, applied twice.
var twoMeans = [...]float32{7.0 / 49, 6.0 / 49, 5.0 / 49, 4.0 / 49, 3.0 / 49, 2.0 / 49, 1.0 / 49}

// prepareSharpness works out bends and Sharp from the next n samples of Clean.
func (l *Lead) prepareSharpness(n int) {
	const reach = 2 * (len(twoMeans) - 1)
	clean, bends := l.Clean.ahead(2*bendStep, n), l.bends.ahead(reach, n)
	fresh := bends[reach:]
	filter.SecondDifference(fresh, l.scratch(0, n+bendStep), clean, bendStep)
	f32.Abs(fresh, fresh)
	filter.FIR(twoMeans[:]).Apply(l.Sharp.ahead(0, n), bends)
}
