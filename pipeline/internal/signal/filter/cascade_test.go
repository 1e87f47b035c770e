package filter

import (
	"math"
	"slices"
	"testing"
)

func monitoringBand() Cascade {
	first, second := SplitHighPass(0.67, 250)
	return NewCascade(0, first, second, LowPass(40, 250))
}

func TestCascade_KeepsAMicrovoltOnAnElectrodesOffset(t *testing.T) {
	in, out := make([]float32, 10000), make([]float32, 10000)
	for i := range in {
		in[i] = float32(min(float64(i)/10, 300) + math.Sin(float64(i)/7))
	}
	band, high, low := monitoringBand(), HighPass(0.67, 250), LowPass(40, 250)
	band.Apply(out, in)
	for i, mv := range in {
		if want := low.Next(high.Next(float64(mv))); math.Abs(want-float64(out[i])) > 0.001 {
			t.Fatalf("sample %d is %v, and %v in double precision", i, out[i], want)
		}
	}
}

func TestCascade_ComesToRestHoweverTheSignalIsCut(t *testing.T) {
	in := slices.Repeat([]float32{5}, 10*flushSamples)
	whole, pieces := make([]float32, len(in)), make([]float32, len(in))
	band := monitoringBand()
	band.Apply(whole, in)
	band = monitoringBand()
	for from := 0; from < len(in); from += 37 {
		to := min(from+37, len(in))
		band.Apply(pieces[from:to], in[from:to])
	}
	if !slices.Equal(whole, pieces) {
		t.Error("the result depends on the cuts")
	}
	if last := whole[len(whole)-1]; last != 0 {
		t.Errorf("it ends at %v", last)
	}
}
