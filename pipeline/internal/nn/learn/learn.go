// Package learn trains the networks of package nn by AdamW (Loshchilov and Hutter, 2019).
// The same examples and seed give the same weights. On amd64, GOEXPERIMENT=simd makes it several times faster.
package learn

import (
	"math"
	"math/rand/v2"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
)

// Set holds labelled examples of one width.
type Set struct {
	Inputs [][]float32
	Labels []int
}

// Add copies one example into the set. For a network with one output, the label is 0 or 1;
// otherwise it is the index of the right output.
func (s *Set) Add(input []float32, label int) {
	s.Inputs = append(s.Inputs, append([]float32(nil), input...))
	s.Labels = append(s.Labels, label)
}

// Join adds all the examples of another set.
func (s *Set) Join(other Set) {
	s.Inputs = append(s.Inputs, other.Inputs...)
	s.Labels = append(s.Labels, other.Labels...)
}

// Shape describes a layer. A Kernel of 0 makes it dense. Convolutions take a signal of one channel.
type Shape struct{ Kernel, Stride, Outputs int }

// Dense returns the shapes of dense layers of these widths.
func Dense(widths ...int) (shapes []Shape) {
	for _, width := range widths {
		shapes = append(shapes, Shape{Outputs: width})
	}
	return shapes
}

// Options says how to train.
type Options struct {
	Layers []Shape
	Epochs int
	// Rate is the peak learning rate, and Decay the weight decay. Penalty is that on half the weights' squares
	// in the loss, which unlike Decay holds back most the weights of small inputs.
	Rate, Decay, Penalty float64
	// Logistic makes the hidden units logistic, for nn.Net.NewLogisticRunner.
	Logistic bool
	Seed     uint64
	// Standardise brings each input to zero mean and unit variance, and folds that into the first
	// layer, which must be dense.
	Standardise bool
}

// batchSize is a power of two.
const batchSize = 128

// Fit returns a network trained on the set, which must hold at least 128 examples, and its mean loss in the last epoch.
func Fit(set Set, options Options) (_ *nn.Net, loss float64) {
	random := rand.New(rand.NewPCG(options.Seed, 0))
	net := initial(len(set.Inputs[0]), options.Layers, random)
	mean, gain := standardisation(set, options.Standardise)
	t := newTrainer(net, options)
	batches := len(set.Inputs) / batchSize
	for epoch := range options.Epochs {
		order := random.Perm(len(set.Inputs))
		loss = 0
		for b := range batches {
			chosen := order[b*batchSize:][:batchSize]
			for row, i := range chosen {
				input := t.values[0][row*net.Inputs:][:net.Inputs]
				if copy(input, set.Inputs[i]); mean != nil {
					f32.Sub(input, input, mean)
					f32.Mul(input, input, gain)
				}
			}
			t.forward()
			loss += t.compare(set, chosen)
			t.backward()
			// A short warm-up, then a half cosine.
			done := float64(epoch*batches+b+1) / float64(options.Epochs*batches)
			t.update(options.Rate * min(done*50, 1) * (1 + math.Cos(math.Pi*done)) / 2)
		}
	}
	first := &net.Layers[0]
	for i := range mean {
		for j := range first.Outputs {
			first.Weights[i*first.Outputs+j] *= gain[i]
			first.Biases[j] -= first.Weights[i*first.Outputs+j] * mean[i]
		}
	}
	return net, loss / float64(batches*batchSize)
}

// initial draws the weights as He et al. (2015) advise.
func initial(inputs int, shapes []Shape, random *rand.Rand) *nn.Net {
	net, positions, channels := &nn.Net{Inputs: inputs}, inputs, 1
	for _, shape := range shapes {
		l := nn.Layer{Window: positions * channels, Positions: 1, Outputs: shape.Outputs}
		if shape.Kernel > 0 {
			l.Window, l.Step, l.Positions = shape.Kernel*channels, shape.Stride*channels, (positions-shape.Kernel)/shape.Stride+1
		}
		l.Weights, l.Biases = make([]float32, l.Window*l.Outputs), make([]float32, l.Outputs)
		for i := range l.Weights {
			l.Weights[i] = float32(random.NormFloat64() * math.Sqrt(2/float64(l.Window)))
		}
		net.Layers, positions, channels = append(net.Layers, l), l.Positions, l.Outputs
	}
	return net
}

func standardisation(set Set, wanted bool) (mean, gain []float32) {
	if !wanted {
		return nil, nil
	}
	sums, squares := make([]float64, len(set.Inputs[0])), make([]float64, len(set.Inputs[0]))
	for _, input := range set.Inputs {
		for j, x := range input {
			sums[j], squares[j] = sums[j]+float64(x), squares[j]+float64(x)*float64(x)
		}
	}
	for j, n := 0, float64(len(set.Inputs)); j < len(sums); j++ {
		average := sums[j] / n
		mean, gain = append(mean, float32(average)), append(gain, float32(1/math.Sqrt(squares[j]/n-average*average+1e-4)))
	}
	return mean, gain
}
