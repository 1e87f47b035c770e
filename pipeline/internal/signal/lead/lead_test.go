package lead

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// roughSignal has noise, runs of one value of up to 3 s, and losses.
func roughSignal(samples int, random *rand.Rand) (mv []float32) {
	for len(mv) < samples {
		switch value := 3 * random.Float32(); random.IntN(400) {
		case 0:
			mv = append(mv, slices.Repeat([]float32{value}, random.IntN(1100))...)
		case 1:
			mv = append(mv, slices.Repeat([]float32{float32(math.NaN())}, random.IntN(60))...)
		default:
			mv = append(mv, slices.Repeat([]float32{value}, 1+random.IntN(2))...)
		}
	}
	return mv[:samples]
}

func TestFeed_ManyFramesAtOnceChangeNoBit(t *testing.T) {
	const inputHz, frame, lookahead, frames = 360, 36, 11, 1500
	random := rand.New(rand.NewPCG(1, 2))
	mv := roughSignal(frames*frame+lookahead, random)
	input := func(i int) []float32 { return mv[min(i, 1)*(i*frame+lookahead) : (i+1)*frame+lookahead] }
	single, batched := New(inputHz), New(inputHz)
	single.RemoveMains(50, 60)
	batched.RemoveMains(50, 60)
	for i, fed := 0, 0; i < frames; i++ {
		if fed == i {
			for end := min(i+1+random.IntN(MaxFedFrames), frames); fed < end; fed++ {
				batched.Feed(input(fed))
			}
		}
		single.Advance(input(i))
		batched.Step()
		histories := func(l *Lead) []float32 {
			return slices.Concat(l.MV.Last(FrameSamples), l.Clean.Last(FrameSamples), l.Envelope.Last(FrameSamples), l.Sharp.Last(FrameSamples))
		}
		if !slices.Equal(histories(single), histories(batched)) || !slices.Equal(single.Knolls, batched.Knolls) || single.conditions != batched.conditions {
			t.Fatalf("frame %d differs", i)
		}
	}
}

func TestIntake_TheQuickWayAgreesWithTheCareful(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	mv := slices.DeleteFunc(roughSignal(20000, random), func(x float32) bool { return math.IsNaN(float64(x)) })
	quick := intake{started: true, offsetMV: 1}
	careful := quick
	for len(mv) > 0 {
		n := min(1+random.IntN(50), len(mv))
		got, want := make([]float32, n), make([]float32, n)
		quick.addSound(got, mv[:n])
		careful.addEach(want, mv[:n], 10)
		if !slices.Equal(got, want) || quick.constant != careful.constant || quick.lastMV != careful.lastMV {
			t.Fatalf("%d samples before the end: %+v, want %+v", len(mv), quick, careful)
		}
		mv = mv[n:]
	}
}
