// Package nn runs small feed-forward networks of convolutional and dense layers.
// Every layer but the last is followed by a ReLU. Package learn trains them.
package nn

import (
	"slices"

	"github.com/tphakala/simd/f32"
)

// Layer applies one affine map at Positions places along its input, Step values apart.
// Signals are stored position by position with their channels together, so this is a strided
// convolution; with one position it is a dense layer.
type Layer struct {
	Window, Step, Positions, Outputs int
	// Weights holds Window rows of Outputs values.
	Weights, Biases []float32
}

// Size returns how many values the layer gives.
func (l *Layer) Size() int { return l.Positions * l.Outputs }

// Net is a network's weights. It is only read, and can be shared.
type Net struct {
	Inputs int
	Layers []Layer
}

// Runner evaluates a Net without allocating. It is not safe for concurrent use.
type Runner struct {
	inputs int
	stages []stage
}

// stage is a Layer laid out for vector instructions.
type stage struct {
	*Layer
	// byOutput holds the Window weights of each output, and biases those of every position.
	byOutput       [][]float32
	biases, values []float32
}

// NewRunner returns a Runner of the network, or nil for a nil one.
func (n *Net) NewRunner() *Runner {
	if n == nil {
		return nil
	}
	r := &Runner{inputs: n.Inputs}
	for i := range n.Layers {
		l := &n.Layers[i]
		s := stage{Layer: l, biases: slices.Repeat(l.Biases, l.Positions), values: make([]float32, l.Size())}
		s.byOutput = slices.Collect(slices.Chunk(make([]float32, len(l.Weights)), l.Window))
		f32.DeinterleaveN(s.byOutput, l.Weights)
		r.stages = append(r.stages, s)
	}
	return r
}

// Run returns the network's logits, valid until the next call.
func (r *Runner) Run(input []float32) []float32 {
	input = input[:r.inputs]
	for i := range r.stages {
		s := &r.stages[i]
		for p := range s.Positions {
			f32.DotProductBatch(s.values[p*s.Outputs:][:s.Outputs], s.byOutput, input[p*s.Step:][:s.Window])
		}
		if f32.Add(s.values, s.values, s.biases); i < len(r.stages)-1 {
			f32.ReLUInPlace(s.values)
		}
		input = s.values
	}
	return input
}
