package learn

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"ecgd/pipeline/internal/nn"
)

// bumps returns noisy signals with no bump, a bump up or a bump down, anywhere along them.
func bumps(count, classes, width int, seed uint64) (set Set) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range count {
		input, label := make([]float32, width), random.IntN(classes)
		for i := range input {
			input[i] = float32(random.NormFloat64()) / 5
		}
		input[2+random.IntN(width-8)] += []float32{0, 3, -3}[label]
		set.Add(input, label)
	}
	return set
}

func TestFitLearnsAndRepeats(t *testing.T) {
	for name, options := range map[string]Options{
		"convolution, two classes": {Layers: []Shape{{4, 2, 16}, {3, 2, 16}, {Outputs: 1}}},
		"dense, three classes":     {Layers: Dense(32, 9, 3), Standardise: true, Replicas: 2},
	} {
		options.Epochs, options.Rate = 10*max(options.Replicas, 1), 0.01
		classes := max(options.Layers[2].Outputs, 2)
		net, _ := Fit(bumps(2000, classes, 24, 1), options)
		if again, _ := Fit(bumps(2000, classes, 24, 1), options); !reflect.DeepEqual(net, again) {
			t.Errorf("%s: the same seed gives other weights", name)
		}
		runner, unseen, wrong := nn.MustDecode(net.Encode()).NewRunner(), bumps(300, classes, 24, 2), 0
		for i, input := range unseen.Inputs {
			logits := runner.Run(input)
			if len(logits) == 1 {
				logits = []float32{0, logits[0]}
			}
			if slices.Index(logits, slices.Max(logits)) != unseen.Labels[i] {
				wrong++
			}
		}
		if wrong > 3 {
			t.Errorf("%s: %d of 300 unseen examples are wrong", name, wrong)
		}
	}
}

func TestLogisticUnitsLearnExclusiveOr(t *testing.T) {
	var set Set
	for i := range batchSize {
		set.Add([]float32{float32(i & 1), float32(i >> 1 & 1)}, (i^i>>1)&1)
	}
	net, _ := Fit(set, Options{Layers: Dense(6, 1), Logistic: true, Epochs: 600, Rate: 0.1})
	for i, input := range set.Inputs[:4] {
		if logit := net.NewLogisticRunner().Run(input)[0]; logit*float32(2*set.Labels[i]-1) < 3 {
			t.Errorf("%v gives the logit %v", input, logit)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	set := bumps(12800, 2, 151, 1)
	for b.Loop() {
		Fit(set, Options{Layers: []Shape{{10, 3, 16}, {4, 2, 16}, {3, 2, 16}, {Outputs: 48}, {Outputs: 1}}, Epochs: 1, Rate: 0.003})
	}
}
