// Package nn runs small feed-forward networks of convolutional and dense layers.
// Every layer but the last is followed by a ReLU, or the logistic function. Package learn trains them.
package nn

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
