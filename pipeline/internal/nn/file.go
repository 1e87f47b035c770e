package nn

import (
	"encoding/binary"
	"math"
)

// A weights file is little-endian, in words of 32 bits: the number of inputs, and then for each layer
// its Window, Step, Positions and Outputs, its Weights and its Biases.

// Encode returns the network as a weights file.
func (n *Net) Encode() []byte {
	file := binary.LittleEndian.AppendUint32(nil, uint32(n.Inputs))
	for _, l := range n.Layers {
		for _, size := range [...]int{l.Window, l.Step, l.Positions, l.Outputs} {
			file = binary.LittleEndian.AppendUint32(file, uint32(size))
		}
		for _, values := range [...][]float32{l.Weights, l.Biases} {
			for _, value := range values {
				file = binary.LittleEndian.AppendUint32(file, math.Float32bits(value))
			}
		}
	}
	return file
}

// MustDecode reads an embedded weights file. A fault in one is a fault in the build, so it panics.
func MustDecode(file []byte) *Net {
	size := func() int {
		word := binary.LittleEndian.Uint32(file)
		file = file[4:]
		return int(word)
	}
	floats := func(count int) []float32 {
		values, words := make([]float32, count), file[:4*count]
		for i := range values {
			values[i] = math.Float32frombits(binary.LittleEndian.Uint32(words[4*i:]))
		}
		file = file[len(words):]
		return values
	}
	n := &Net{Inputs: size()}
	for len(file) > 0 {
		l := Layer{Window: size(), Step: size(), Positions: size(), Outputs: size()}
		l.Weights, l.Biases = floats(l.Window*l.Outputs), floats(l.Outputs)
		n.Layers = append(n.Layers, l)
	}
	return n
}
