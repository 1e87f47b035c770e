// Package sigmoid runs and trains the networks of Koç's thesis: one hidden layer and one output,
// all of logistic units. Their weights are kept as an nn.Net.
package sigmoid

import (
	"math/rand/v2"

	"ecgd/pipeline/internal/nn"
)

// Runner evaluates a network without allocating. It is not safe for concurrent use.
type Runner struct {
	first, second *nn.Layer
	hidden        []float32
}

// NewRunner returns a Runner of a network that Fit made.
func NewRunner(net *nn.Net) *Runner {
	return &Runner{&net.Layers[0], &net.Layers[1], make([]float32, net.Layers[0].Outputs)}
}

// Run returns the network's output, between 0 and 1.
func (r *Runner) Run(input []float32) float32 {
	copy(r.hidden, r.first.Biases)
	nn.Accumulate(r.hidden, input, 1, r.first.Weights)
	sum := r.second.Biases[0]
	for j, h := range r.hidden {
		r.hidden[j] = nn.Probability(h)
		sum += r.hidden[j] * r.second.Weights[j]
	}
	return nn.Probability(sum)
}

// Fit trains a network by back-propagation of the cross-entropy, to give 0.999 for the high examples and
// 0.001 for the low ones, as in the thesis. Each step takes one example, a high one with the chance highShare.
func Fit(high, low [][]float32, highShare float64, hidden, steps int, random *rand.Rand) *nn.Net {
	const firstRate = 0.2
	inputs := len(high[0])
	net := &nn.Net{Inputs: inputs, Layers: []nn.Layer{randomLayer(inputs, hidden, random), randomLayer(hidden, 1, random)}}
	r := NewRunner(net)
	for step := range steps {
		examples, target := low, float32(0.001)
		if random.Float64() < highShare {
			examples, target = high, 0.999
		}
		r.learn(examples[random.IntN(len(examples))], target, firstRate*(1-float32(step)/float32(steps)))
	}
	return net
}

func (r *Runner) learn(input []float32, target, rate float32) {
	change := rate * (target - r.Run(input))
	r.second.Biases[0] += change
	for j, h := range r.hidden {
		hiddenChange := change * r.second.Weights[j] * h * (1 - h)
		r.second.Weights[j] += change * h
		r.first.Biases[j] += hiddenChange
		for i, x := range input {
			r.first.Weights[i*len(r.hidden)+j] += hiddenChange * x
		}
	}
}

func randomLayer(inputs, outputs int, random *rand.Rand) nn.Layer {
	l := nn.Layer{Window: inputs, Positions: 1, Outputs: outputs, Biases: make([]float32, outputs)}
	for range inputs * outputs {
		l.Weights = append(l.Weights, 2*random.Float32()-1)
	}
	return l
}
