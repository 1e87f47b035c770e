package nn

import (
	"slices"

	"github.com/tphakala/simd/f32"
)

// A window this narrow is too short for a vector's dot product to pay.
const narrowWindow = 8

// Runner evaluates a Net without allocating. It is not safe for concurrent use.
type Runner struct {
	inputs   int
	logistic bool
	stages   []stage
}

// stage is a Layer laid out for vector instructions.
type stage struct {
	*Layer
	// byOutput holds the Window weights of each output, and biases those of every position.
	byOutput       [][]float32
	biases, values []float32
	// For sweep, phases holds every Step-th input from each start, and sums each output at all positions.
	phases, sums [][]float32
}

// NewRunner returns a Runner of the network, or nil for a nil one.
func (n *Net) NewRunner() *Runner {
	if n == nil {
		return nil
	}
	r, inputs := &Runner{inputs: n.Inputs}, n.Inputs
	for i := range n.Layers {
		l := &n.Layers[i]
		s := stage{Layer: l, byOutput: rows(l.Outputs, l.Window), biases: slices.Repeat(l.Biases, l.Positions), values: make([]float32, l.Size())}
		f32.DeinterleaveN(s.byOutput, l.Weights)
		if l.Window <= narrowWindow && l.Positions > l.Outputs {
			if steps := l.Positions + (l.Window-1)/l.Step; steps*l.Step <= inputs {
				s.phases, s.sums = rows(l.Step, steps), rows(l.Outputs, l.Positions)
			}
		}
		r.stages, inputs = append(r.stages, s), l.Size()
	}
	return r
}

// NewLogisticRunner is NewRunner for the networks of the papers, whose hidden units are logistic.
func (n *Net) NewLogisticRunner() *Runner {
	r := n.NewRunner()
	r.logistic = true
	return r
}

func rows(count, length int) [][]float32 {
	return slices.Collect(slices.Chunk(make([]float32, count*length), length))
}

// Run returns the network's logits, valid until the next call.
func (r *Runner) Run(input []float32) []float32 {
	input = input[:r.inputs]
	for i := range r.stages {
		s := &r.stages[i]
		if s.sums != nil {
			s.sweep(input)
		} else {
			s.multiply(input)
		}
		if f32.Add(s.values, s.values, s.biases); i < len(r.stages)-1 {
			Activate(s.values, r.logistic)
		}
		input = s.values
	}
	return input
}

// multiply takes one position at a time.
func (s *stage) multiply(input []float32) {
	for p := range s.Positions {
		f32.DotProductBatch(s.values[p*s.Outputs:][:s.Outputs], s.byOutput, input[p*s.Step:][:s.Window])
	}
}

// sweep takes one weight at a time, across all positions.
func (s *stage) sweep(input []float32) {
	f32.DeinterleaveN(s.phases, input)
	for _, sums := range s.sums {
		clear(sums)
	}
	for tap := range s.Window {
		met := s.phases[tap%s.Step][tap/s.Step:]
		for output, sums := range s.sums {
			f32.AddScaled(sums, s.byOutput[output][tap], met)
		}
	}
	f32.InterleaveN(s.values, s.sums)
}
