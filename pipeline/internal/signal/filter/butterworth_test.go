package filter

import (
	"math"
	"testing"
)

// settledGain returns a filter's gain for a cosine at 250 samples a second, once it has settled.
func settledGain(next func(float64) float64, hz float64) float64 {
	const samples = 25_000
	var in, out float64
	for i := range 2 * samples {
		x := math.Cos(2 * math.Pi * hz * float64(i) / 250)
		if y := next(x); i >= samples {
			in, out = in+x*x, out+y*y
		}
	}
	return math.Sqrt(out / in)
}

func TestBandPass_HasAFifthOrderButterworthResponse(t *testing.T) {
	warp := func(hz float64) float64 { return math.Tan(math.Pi * hz / 250) }
	for _, hz := range []float64{0.3, 0.67, 1, 10, 35, 50} {
		f := NewBandPass(Band{0.67, 35}, 250)
		want := 1 / math.Sqrt((1+math.Pow(warp(0.67)/warp(hz), 10))*(1+math.Pow(warp(hz)/warp(35), 10)))
		if got := settledGain(f.Next, hz); math.Abs(got/want-1) > 1e-3 {
			t.Errorf("the gain at %v Hz is %v, want %v", hz, got, want)
		}
	}
}

func TestBandPass_SettlesOnAnOffset(t *testing.T) {
	f := NewBandPass(Band{0.67, 35}, 250)
	f.Settle(300)
	for range 100 {
		if y := f.Next(300); math.Abs(y) > 1e-9 {
			t.Fatalf("it rings with %v", y)
		}
	}
}

func TestCanceller_RemovesOnlyItsReferences(t *testing.T) {
	for hz, want := range map[float64]float64{0: 0, 50: 0, 60: 0, 10: 1, 25: 1} {
		if got := settledGain(NewCanceller(125, 25, 5, 6).Next, hz); math.Abs(got-want) > 0.03 {
			t.Errorf("the gain at %v Hz is %v, want %v", hz, got, want)
		}
	}
}
