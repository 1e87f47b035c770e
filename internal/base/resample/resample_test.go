package resample

import (
	"math"
	"slices"
	"testing"
)

func tone(toneHz, rateHz, seconds float64) []float32 {
	samples := make([]float32, int(math.Round(rateHz*seconds)))
	for i := range samples {
		samples[i] = float32(math.Sin(2 * math.Pi * toneHz * float64(i) / rateHz))
	}
	return samples
}

func convert(in []float32, inHz, outHz float64, blockSamples int) (out []float32) {
	r := New(inHz, outHz)
	for block := range slices.Chunk(in, blockSamples) {
		out = r.Append(out, block)
	}
	return r.Flush(out)
}

func TestToneKeepsItsLengthSizeAndTime(t *testing.T) {
	for _, rates := range [][2]float64{{500, 250}, {360, 250}, {128, 250}, {1600.0 / 3, 500}, {8000, 250}, {257.3, 250}, {250, 250}} {
		in := tone(20, rates[0], 30)
		got, want := convert(in, rates[0], rates[1], 4096), tone(20, rates[1], 30)
		if len(got) != len(want) {
			t.Fatalf("%v: %d samples, want %d", rates, len(got), len(want))
		}
		for i := 20; i < len(want)-20; i++ {
			if math.Abs(float64(got[i]-want[i])) > 0.005 {
				t.Fatalf("%v: sample %d is %v, want %v", rates, i, got[i], want[i])
			}
		}
		if !slices.Equal(got, convert(in, rates[0], rates[1], 1)) {
			t.Errorf("%v: the output depends on the block size", rates)
		}
	}
}

func TestAliasesAreRejected(t *testing.T) {
	for _, toneHz := range []float64{155, 190, 200, 240} {
		out := convert(tone(toneHz, 500, 2), 500, 250, 64)
		if peak := slices.Max(out[20 : len(out)-20]); peak > 0.002 {
			t.Errorf("%v Hz comes through at %v", toneHz, peak)
		}
	}
}
