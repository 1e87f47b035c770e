package filter

import "math"

// Band is a range of frequencies.
type Band struct{ LowHz, HighHz float64 }

// BandPass is a fifth-order Butterworth high-pass followed by a low-pass of the same kind.
type BandPass [6]Biquad

// NewBandPass returns a BandPass at rest.
func NewBandPass(band Band, rateHz float64) BandPass {
	low, high := band.LowHz/rateHz, band.HighHz/rateHz
	f := BandPass{0: FirstOrderHighPass(band.LowHz, rateHz), 3: firstOrderLowPass(band.HighHz, rateHz)}
	cosLow, cosHigh := math.Cos(2*math.Pi*low), math.Cos(2*math.Pi*high)
	for pair := 1; pair <= 2; pair++ {
		q := 1 / (2 * math.Cos(float64(pair)*math.Pi/5))
		f[pair] = design(low, q, (1+cosLow)/2, -1-cosLow, (1+cosLow)/2)
		f[3+pair] = design(high, q, (1-cosHigh)/2, 1-cosHigh, (1-cosHigh)/2)
	}
	return f
}

// Next filters one sample.
func (f *BandPass) Next(x float64) float64 {
	for i := range f {
		x = f[i].Next(x)
	}
	return x
}

// Settle puts the filter in the state that a constant input x leads to.
func (f *BandPass) Settle(x float64) {
	for i := range f {
		f[i].Settle(x)
		x = 0 // the first section passes no constant
	}
}

// FirstOrderHighPass returns the bilinear transform of an RC high-pass.
func FirstOrderHighPass(cutoffHz, rateHz float64) Biquad {
	k := math.Tan(math.Pi * cutoffHz / rateHz)
	return Biquad{b0: 1 / (1 + k), b1: -1 / (1 + k), a1: (k - 1) / (1 + k)}
}

func firstOrderLowPass(cutoffHz, rateHz float64) Biquad {
	k := math.Tan(math.Pi * cutoffHz / rateHz)
	return Biquad{b0: k / (1 + k), b1: k / (1 + k), a1: (k - 1) / (1 + k)}
}
