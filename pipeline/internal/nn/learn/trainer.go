package learn

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
)

// Adam's constants (Kingma and Ba, 2015).
const beta1, beta2, epsilon = 0.9, 0.999, 1e-8

// parameters is a slice of weights with Adam's state.
type parameters struct{ values, gradient, mean, square []float32 }

func newParameters(values []float32) parameters {
	return parameters{values, make([]float32, len(values)), make([]float32, len(values)), make([]float32, len(values))}
}

// trainer holds one batch on its way through a network and back.
type trainer struct {
	Options
	net *nn.Net
	// values[i] is the input of layer i, and errors[i] the loss's gradient there.
	values, errors  [][]float32
	weights, biases []parameters
	transposed      []float32
	steps           int
	loss            float64
}

func newTrainer(net *nn.Net, options Options) *trainer {
	t := &trainer{Options: options, net: net, values: [][]float32{make([]float32, batchSize*net.Inputs)}, errors: [][]float32{nil}}
	for _, l := range net.Layers {
		t.values, t.errors = append(t.values, make([]float32, batchSize*l.Size())), append(t.errors, make([]float32, batchSize*l.Size()))
		t.weights, t.biases = append(t.weights, newParameters(l.Weights)), append(t.biases, newParameters(l.Biases))
	}
	return t
}

// learn takes one of so many steps, on the chosen examples. They are standardised unless mean is nil.
func (t *trainer) learn(set Set, chosen []int, mean, gain []float32, steps int) {
	for row, i := range chosen {
		input := t.values[0][row*t.net.Inputs:][:t.net.Inputs]
		if copy(input, set.Inputs[i]); mean != nil {
			f32.Sub(input, input, mean)
			f32.Mul(input, input, gain)
		}
	}
	t.forward()
	t.loss += t.compare(set, chosen)
	t.backward()
	// A short warm-up, then a half cosine.
	done := float64(t.steps+1) / float64(steps)
	t.update(t.Rate * min(done*50, 1) * (1 + math.Cos(math.Pi*done)) / 2)
}

// groupSize is how many examples go through all positions together, few enough to stay in the cache.
const groupSize = 4

// eachPosition calls f, for each group, with where each position of layer i starts in its input and its output,
// and with the steps from one example to the next.
func (t *trainer) eachPosition(i int, f func(in, out, inStep, outStep int)) {
	l, inStep := &t.net.Layers[i], len(t.values[i])/batchSize
	for row := 0; row < batchSize; row += groupSize {
		for p := range l.Positions {
			f(row*inStep+p*l.Step, row*l.Size()+p*l.Outputs, inStep, l.Size())
		}
	}
}

func (t *trainer) forward() {
	for i, l := range t.net.Layers {
		outputs := t.values[i+1]
		for filled := copy(outputs, l.Biases); filled < len(outputs); {
			filled += copy(outputs[filled:], outputs[:filled])
		}
		t.eachPosition(i, func(in, out, inStep, outStep int) {
			product{groupSize, l.Window, l.Outputs, outStep, inStep, 1}.add(outputs[out:], t.values[i][in:], l.Weights)
		})
		if i < len(t.net.Layers)-1 {
			nn.Activate(outputs, t.Logistic)
		}
	}
}

// compare sets the gradient of the cross-entropy at the logits, and returns the batch's total loss.
func (t *trainer) compare(set Set, chosen []int) (loss float64) {
	last := len(t.net.Layers)
	width := t.net.Layers[last-1].Outputs
	for row, i := range chosen {
		logits, errors := t.values[last][row*width:][:width], t.errors[last][row*width:][:width]
		label, top, total := set.Labels[i], slices.Max(logits), 0.0
		if width == 1 { // a softmax against a logit of 0, which stands for label 0
			label, top = label-1, max(top, 0)
			total = math.Exp(float64(-top))
		}
		for j, logit := range logits {
			errors[j] = float32(math.Exp(float64(max(logit-top, -30))))
			total += float64(errors[j])
		}
		right := float32(0)
		for j := range errors {
			if errors[j] /= float32(total); j == label {
				right = logits[j]
				errors[j]--
			}
			errors[j] /= batchSize
		}
		loss += math.Log(total) + float64(top-right)
	}
	return loss
}

func (t *trainer) backward() {
	for i, l := range slices.Backward(t.net.Layers) {
		errors := t.errors[i+1]
		if inStep := len(t.values[i]) / batchSize; l.Positions == 1 {
			product{l.Window, batchSize, l.Outputs, l.Outputs, 1, inStep}.add(t.weights[i].gradient, t.values[i], errors)
		} else {
			for row := range batchSize {
				product{l.Window, l.Positions, l.Outputs, l.Outputs, 1, l.Step}.add(t.weights[i].gradient, t.values[i][row*inStep:], errors[row*l.Size():])
			}
		}
		if i > 0 {
			t.propagate(i)
		}
		// The errors have been used, and are summed in place: over the examples, and then over the positions.
		for half := len(errors) / 2; half >= l.Size(); half /= 2 {
			f32.Add(errors[:half], errors[:half], errors[half:2*half])
		}
		for row := range slices.Chunk(errors[:l.Size()], l.Outputs) {
			f32.Add(t.biases[i].gradient, t.biases[i].gradient, row)
		}
	}
}

// propagate takes the errors from layer i's output to its input, whose values it overwrites.
func (t *trainer) propagate(i int) {
	l := &t.net.Layers[i]
	t.transposed = slices.Grow(t.transposed[:0], len(l.Weights))[:len(l.Weights)]
	for row := range l.Window {
		for column, weight := range l.Weights[row*l.Outputs:][:l.Outputs] {
			t.transposed[column*l.Window+row] = weight
		}
	}
	errors := t.errors[i]
	clear(errors)
	t.eachPosition(i, func(in, out, inStep, outStep int) {
		product{groupSize, l.Outputs, l.Window, inStep, outStep, 1}.add(errors[in:], t.errors[i+1][out:], t.transposed)
	})
	slopes := t.values[i]
	if t.Logistic {
		for j, x := range slopes {
			slopes[j] = x * (1 - x)
		}
	} else {
		f32.ClampScale(slopes, slopes, 0, 0x1p-40, 0x1p40) // 1 unless the ReLU gave zero
	}
	f32.Mul(errors, errors, slopes)
}

func (t *trainer) update(rate float64) {
	t.steps++
	step := rate * math.Sqrt(1-math.Pow(beta2, float64(t.steps))) / (1 - math.Pow(beta1, float64(t.steps)))
	for i := range t.weights {
		f32.AddScaled(t.weights[i].gradient, float32(t.Penalty), t.weights[i].values)
		t.weights[i].update(float32(step), float32(1-rate*t.Decay))
		t.biases[i].update(float32(step), 1)
	}
}

func (p parameters) update(step, keep float32) {
	// This keeps the state of a dead unit from decaying into slow denormal numbers.
	const floor = 1e-15
	for i, g := range p.gradient {
		g += floor
		p.mean[i] = beta1*p.mean[i] + (1-beta1)*g
		p.square[i] = beta2*p.square[i] + (1-beta2)*g*g
		p.values[i] = keep*p.values[i] - step*p.mean[i]/(float32(math.Sqrt(float64(p.square[i])))+epsilon)
	}
	clear(p.gradient)
}
