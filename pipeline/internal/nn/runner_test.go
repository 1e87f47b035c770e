package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRun_AgreesWithPlainSums(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int) (values []float32) {
		for range n {
			values = append(values, random.Float32()-0.5)
		}
		return values
	}
	// Only the longer input lets the first layer be swept.
	for _, inputs := range []int{149, 151} {
		net := &Net{Inputs: inputs, Layers: []Layer{{Window: 8, Step: 3, Positions: 48, Outputs: 16}, {Window: 64, Step: 32, Positions: 23, Outputs: 5}, {Window: 115, Positions: 1, Outputs: 3}}}
		input := draw(inputs)
		want := input
		for i := range net.Layers {
			l := &net.Layers[i]
			l.Weights, l.Biases = draw(l.Window*l.Outputs), draw(l.Outputs)
			sums := slices.Repeat(l.Biases, l.Positions)
			for p := range l.Positions {
				Accumulate(sums[p*l.Outputs:][:l.Outputs], want[p*l.Step:], 1, l.Weights)
			}
			for j := 0; i < len(net.Layers)-1 && j < len(sums); j++ {
				sums[j] = max(sums[j], 0)
			}
			want = sums
		}
		got := MustDecode(net.Encode()).NewRunner().Run(input)
		if !slices.EqualFunc(got, want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }) {
			t.Errorf("%d inputs: got %v, want %v", inputs, got, want)
		}
	}
}
