package papers

import "ecgd/pipeline/internal/signal/lead"

// kernel is an FIR filter of odd symmetry: its taps from the one before the centre outwards.
type kernel []float32

// newKernel takes a whole impulse response, of odd length.
func newKernel(response []float64) (k kernel) {
	for i := len(response)/2 - 1; i >= 0; i-- {
		k = append(k, float32(response[i]))
	}
	return k
}

func (k kernel) delay() int64 { return int64(len(k)) }

// extend filters the newest frame of in onto the end of out, and returns it.
func (k kernel) extend(out, in *lead.History) []float32 {
	x, y := newest(in, 2*len(k)), out.Grow()
	for i := range y {
		before, after := x[i:][:len(k)], x[i+len(k)+1:][:len(k)]
		var sum float32
		for j, tap := range k {
			sum += tap * (after[j] - before[len(k)-1-j])
		}
		y[i] = sum
	}
	return y
}

// box returns the impulse response of a moving mean.
func box(width int) []float64 {
	response := make([]float64, width)
	for i := range response {
		response[i] = 1 / float64(width)
	}
	return response
}

func convolve(a, b []float64) []float64 {
	out := make([]float64, len(a)+len(b)-1)
	for i, x := range a {
		for j, y := range b {
			out[i+j] += x * y
		}
	}
	return out
}
