// Package filter holds the causal filters that the pipeline's stages share.
package filter

import "math"

// Biquad is a second-order IIR section at rest. The designs are the bilinear transforms
// of Bristow-Johnson's "Audio EQ Cookbook".
type Biquad struct {
	b0, b1, b2, a1, a2 float64
	z1, z2             float64
}

const butterworthQ = math.Sqrt2 / 2

// LowPass returns a second-order Butterworth low-pass.
func LowPass(cutoffHz, rateHz float64) Biquad {
	cos := math.Cos(2 * math.Pi * cutoffHz / rateHz)
	return design(cutoffHz/rateHz, butterworthQ, (1-cos)/2, 1-cos, (1-cos)/2)
}

// HighPass returns a second-order Butterworth high-pass.
func HighPass(cutoffHz, rateHz float64) Biquad {
	cos := math.Cos(2 * math.Pi * cutoffHz / rateHz)
	return design(cutoffHz/rateHz, butterworthQ, (1+cos)/2, -1-cos, (1+cos)/2)
}

// Notch returns a filter that removes one frequency.
func Notch(centreHz, widthHz, rateHz float64) Biquad {
	return design(centreHz/rateHz, centreHz/widthHz, 1, -2*math.Cos(2*math.Pi*centreHz/rateHz), 1)
}

// Through returns a filter that changes nothing.
func Through() Biquad { return Biquad{b0: 1} }

func design(cyclesPerSample, q, b0, b1, b2 float64) Biquad {
	sin, cos := math.Sincos(2 * math.Pi * cyclesPerSample)
	alpha := sin / (2 * q)
	a0 := 1 + alpha
	return Biquad{b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: -2 * cos / a0, a2: (1 - alpha) / a0}
}

// Next filters one sample.
func (f *Biquad) Next(x float64) float64 {
	y := f.b0*x + f.z1
	f.z1 = f.b1*x + f.z2 - f.a1*y
	f.z2 = f.b2*x - f.a2*y
	return y
}

// Settle puts the filter in the state that a constant input x leads to.
func (f *Biquad) Settle(x float64) {
	y := x * (f.b0 + f.b1 + f.b2) / (1 + f.a1 + f.a2)
	f.z1, f.z2 = y-f.b0*x, f.b2*x-f.a2*y
}
