// Package nn runs small feed-forward networks of convolutional and dense layers.
// Every layer but the last is followed by a ReLU. Package learn trains them.
package nn

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"io/fs"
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

// Encode returns the network as a weights file.
func (n *Net) Encode() ([]byte, error) {
	var file bytes.Buffer
	err := gob.NewEncoder(&file).Encode(n)
	return file.Bytes(), err
}

// MustDecode reads an embedded weights file. A fault in one is a fault in the build, so it panics.
func MustDecode(file []byte) *Net {
	n := new(Net)
	if err := gob.NewDecoder(bytes.NewReader(file)).Decode(n); err != nil {
		panic(fmt.Sprintf("nn: embedded weights: %v", err))
	}
	return n
}

// Runner evaluates a Net without allocating. It is not safe for concurrent use.
type Runner struct {
	inputs int
	stages []stage
}

// stage is a Layer laid out for vector instructions.
type stage struct {
	*Layer
	// byOutput holds Outputs rows of Window weights, and biases those of every position.
	byOutput, biases []float32
	values           []float32
}

// NewRunner returns a Runner of the network, or nil for a nil one.
func (n *Net) NewRunner() *Runner {
	if n == nil {
		return nil
	}
	r := &Runner{inputs: n.Inputs}
	for i := range n.Layers {
		l := &n.Layers[i]
		s := stage{Layer: l, byOutput: make([]float32, len(l.Weights)), biases: slices.Repeat(l.Biases, l.Positions), values: make([]float32, l.Size())}
		for row := range l.Window {
			for output, weight := range l.Weights[row*l.Outputs:][:l.Outputs] {
				s.byOutput[output*l.Window+row] = weight
			}
		}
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
			// A window against the rows of a matrix is a convolution that steps by one row.
			f32.ConvolveDecimate(s.values[p*s.Outputs:][:s.Outputs], s.byOutput, input[p*s.Step:][:s.Window], s.Window, 0)
		}
		if f32.Add(s.values, s.values, s.biases); i < len(r.stages)-1 {
			f32.ReLUInPlace(s.values)
		}
		input = s.values
	}
	return input
}

// MustRead is MustDecode for one of several embedded files.
func MustRead(files fs.FS, name string) *Net {
	file, err := fs.ReadFile(files, name)
	if err != nil {
		panic(fmt.Sprintf("nn: embedded weights: %v", err))
	}
	return MustDecode(file)
}
