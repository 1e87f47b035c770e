package filter

import (
	"math"

	"github.com/tphakala/simd/f32"
)

// FIR is a symmetric kernel, held from its centre tap outwards. It delays by len-1 samples.
type FIR []float32

// LowPassFIR returns a Hamming-windowed sinc of 2*delay+1 taps, with half its gain at cutoffHz.
func LowPassFIR(cutoffHz, rateHz float64, delay int) FIR {
	taps, sum := make(FIR, delay+1), float32(1)
	taps[0] = 1
	for i := 1; i <= delay; i++ {
		angle := 2 * math.Pi * cutoffHz / rateHz * float64(i)
		taps[i] = float32(math.Sin(angle) / angle * (0.54 + 0.46*math.Cos(math.Pi*float64(i)/float64(delay+1))))
		sum += 2 * taps[i]
	}
	for i := range taps {
		taps[i] /= sum
	}
	return taps
}

// Apply fills out from in, which must be longer by the kernel's delay at each end.
func (f FIR) Apply(out, in []float32) {
	delay := len(f) - 1
	f32.Scale(out, in[delay:][:len(out)], f[0])
	for k := 1; k <= delay; k++ {
		if f[k] != 0 {
			f32.PairSumScaleAdd(out, out, in[delay-k:], in[delay+k:][:len(out)], f[k])
		}
	}
}

// MovingMean fills out with the means of in over windows of len(in)-len(out)+1 samples.
// The sum starts afresh in each call, so that rounding errors cannot build up.
func MovingMean(out, in []float32) {
	width := len(in) - len(out) + 1
	var sum float32
	for _, x := range in[:width-1] {
		sum += x
	}
	scale := 1 / float32(width)
	for i, x := range in[width-1:] {
		out[i] = (sum + x) * scale
		sum += x - in[i] // one addition a sample in the chain that must wait
	}
}

// SecondDifference fills out with the second differences of in across step samples to each side.
// It overwrites scratch, which must be longer than out by step.
func SecondDifference(out, scratch, in []float32, step int) {
	steps := scratch[:len(out)+step]
	f32.Sub(steps, in[step:], in)
	f32.Sub(out, steps[step:], steps)
}

// SumPairs fills out with the sums of each two samples of in. It overwrites as much of scratch.
func SumPairs(out, scratch, in []float32) {
	f32.Deinterleave2(out, scratch[:len(out)], in)
	f32.Add(out, out, scratch)
}
