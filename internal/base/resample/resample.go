// Package resample converts a stream of samples from one rate to another without aliasing.
package resample

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"
)

const (
	// The kernel is a Kaiser-windowed sinc. By Kaiser's (1974) design formulas these give 60 dB
	// of rejection, with a pass band to 0.3 and a stop band from 0.6 of the lower rate.
	halfWidthSamples = 6
	cutoffFraction   = 0.45
	kaiserBeta       = 5.7

	// Ratios with more phases than this take the nearest one, at most 0.2 % of a sample away.
	maxPhases = 512
	// Rates are whole numbers of this unit, in which thirds (533.33 Hz) are exact.
	unitsPerHz = 3e6
)

// Resampler converts one channel. Output n stands at time n/outHz, so nothing is shifted; it is
// emitted once the input has reached six samples of the lower rate past that time.
// The output does not depend on how the input is split. A NaN spreads over the kernel's width.
type Resampler struct {
	kernels [][]float32 // one per phase; nil when the rates are equal
	taps    int
	// Each output advances by whole + part/parts input samples.
	whole       int
	part, parts int64
	phase       int64
	pending     []float32 // input from the next output's first tap on
	alike       []float32 // outputs of one phase
}

// New returns a Resampler between two positive rates.
func New(inHz, outHz float64) *Resampler {
	in, out := int64(math.Round(inHz*unitsPerHz)), int64(math.Round(outHz*unitsPerHz))
	if in == out {
		return &Resampler{}
	}
	common := gcd(in, out)
	in, out = in/common, out/common
	stretch := max(1, inHz/outHz)
	half := int(math.Ceil(halfWidthSamples * stretch))
	r := &Resampler{taps: 2 * half, whole: int(in / out), part: in % out, parts: out}
	r.kernels = make([][]float32, min(out, maxPhases))
	for phase := range r.kernels {
		r.kernels[phase] = kernel(half, float64(phase)/float64(len(r.kernels)), stretch)
	}
	return r
}

// Append consumes in, and appends to dst the outputs that it completes.
func (r *Resampler) Append(dst, in []float32) []float32 {
	if r.kernels == nil || len(in) == 0 {
		return append(dst, in...)
	}
	if r.pending == nil {
		// Before its start the signal is taken to hold its first value, so an offset makes no step.
		for range r.taps/2 - 1 {
			r.pending = append(r.pending, in[0])
		}
	}
	r.pending = append(r.pending, in...)
	if len(r.pending) < r.taps {
		return dst
	}
	// Positions are in parts of an input sample.
	step := int64(r.whole)*r.parts + r.part
	count := int((int64(len(r.pending)-r.taps+1)*r.parts - r.phase + step - 1) / step)
	dst = slices.Grow(dst, count)[:len(dst)+count]
	out := dst[len(dst)-count:]
	// The phases repeat after period outputs, which are step input samples apart. Those of one phase are made together.
	period, stride := count, 1
	if r.parts <= maxPhases {
		period, stride = int(r.parts), int(step)
	}
	at, phase := 0, r.phase
	for first := range min(period, count) {
		n := (count - first + period - 1) / period
		r.alike = slices.Grow(r.alike[:0], n)[:n]
		f32.ConvolveDecimate(r.alike, r.pending[at:], r.kernels[phase*int64(len(r.kernels))/r.parts], stride, 0)
		for i, x := range r.alike {
			out[first+i*period] = x
		}
		if at, phase = at+r.whole, phase+r.part; phase >= r.parts {
			at, phase = at+1, phase-r.parts
		}
	}
	end := r.phase + int64(count)*step
	r.phase, r.pending = end%r.parts, r.pending[:copy(r.pending, r.pending[end/r.parts:])]
	return dst
}

// Flush ends the stream: it appends the outputs still owed, as if the last value were held.
func (r *Resampler) Flush(dst []float32) []float32 {
	if len(r.pending) == 0 {
		return dst
	}
	last := []float32{r.pending[len(r.pending)-1]}
	for range r.taps / 2 {
		dst = r.Append(dst, last)
	}
	return dst
}

// kernel returns the taps for an output that stands offset samples after tap half-1.
func kernel(half int, offset, stretch float64) []float32 {
	exact, sum := make([]float64, 2*half), 0.0
	for i := range exact {
		distance := float64(i-half+1) - offset
		edge := distance / float64(half)
		exact[i] = besselI0(kaiserBeta * math.Sqrt(max(0, 1-edge*edge)))
		if angle := 2 * math.Pi * cutoffFraction * distance / stretch; angle != 0 {
			exact[i] *= math.Sin(angle) / angle
		}
		sum += exact[i]
	}
	taps := make([]float32, len(exact))
	for i, tap := range exact {
		taps[i] = float32(tap / sum)
	}
	return taps
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
