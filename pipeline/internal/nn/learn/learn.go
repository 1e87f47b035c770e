// Package learn trains the networks of package nn by AdamW (Loshchilov and Hutter, 2019).
// The same examples and seed give the same weights. On amd64, GOEXPERIMENT=simd makes it several times faster.
package learn

import (
	"math"
	"math/rand/v2"
	"sync"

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
	// Replicas of the network learn from separate examples at once, and are averaged after each round (Stich, 2019).
	// The result depends on their number, and not on the processor's cores.
	Replicas int
	Seed     uint64
	// Standardise brings each input to zero mean and unit variance, and folds that into the first
	// layer, which must be dense.
	Standardise bool
}

const (
	batchSize    = 128 // a power of two
	roundBatches = 24
)

// Fit returns a network trained on the set, which must hold at least 128 examples for each replica,
// and its mean loss in the last epoch.
func Fit(set Set, options Options) (_ *nn.Net, loss float64) {
	random := rand.New(rand.NewPCG(options.Seed, 0))
	net := initial(len(set.Inputs[0]), options.Layers, random)
	mean, gain := standardisation(set, options.Standardise)
	replicas := make([]*trainer, max(options.Replicas, 1))
	for i := range replicas {
		replicas[i] = newTrainer(nn.MustDecode(net.Encode()), options)
	}
	batches := len(set.Inputs) / batchSize / len(replicas) // of one replica in one epoch
	for range options.Epochs {
		order := random.Perm(len(set.Inputs))
		for from := 0; from < batches; from += roundBatches {
			var round sync.WaitGroup
			for i, t := range replicas {
				round.Go(func() {
					for b := from; b < min(from+roundBatches, batches); b++ {
						t.learn(set, order[(i*batches+b)*batchSize:][:batchSize], mean, gain, options.Epochs*batches)
					}
				})
			}
			round.Wait()
			average(net, replicas)
		}
		loss = 0
		for _, t := range replicas {
			loss, t.loss = loss+t.loss/float64(len(replicas)), 0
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

// average gives net, and then every replica, the mean of the replicas' weights.
func average(net *nn.Net, replicas []*trainer) {
	for i, l := range net.Layers {
		clear(l.Weights)
		clear(l.Biases)
		for _, t := range replicas {
			f32.AddScaled(l.Weights, 1/float32(len(replicas)), t.weights[i].values)
			f32.AddScaled(l.Biases, 1/float32(len(replicas)), t.biases[i].values)
		}
		for _, t := range replicas {
			copy(t.weights[i].values, l.Weights)
			copy(t.biases[i].values, l.Biases)
		}
	}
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
