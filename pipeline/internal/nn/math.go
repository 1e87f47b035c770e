package nn

import (
	"math"

	"github.com/tphakala/simd/f32"
)

// Accumulate adds to out the product of a vector, whose values are stride apart in in,
// and a matrix with rows as long as out.
func Accumulate(out, in []float32, stride int, matrix []float32) {
	width, j := len(out), 0
	// Eight sums at a time stay in registers.
	for ; j+8 <= width; j += 8 {
		o := (*[8]float32)(out[j:])
		s0, s1, s2, s3, s4, s5, s6, s7 := o[0], o[1], o[2], o[3], o[4], o[5], o[6], o[7]
		for i, row := 0, j; row < len(matrix); i, row = i+stride, row+width {
			x, w := in[i], (*[8]float32)(matrix[row:row+8])
			s0, s1, s2, s3 = s0+x*w[0], s1+x*w[1], s2+x*w[2], s3+x*w[3]
			s4, s5, s6, s7 = s4+x*w[4], s5+x*w[5], s6+x*w[6], s7+x*w[7]
		}
		o[0], o[1], o[2], o[3], o[4], o[5], o[6], o[7] = s0, s1, s2, s3, s4, s5, s6, s7
	}
	for ; j < width; j++ {
		sum := out[j]
		for i, at := 0, j; at < len(matrix); i, at = i+stride, at+width {
			sum += in[i] * matrix[at]
		}
		out[j] = sum
	}
}

// Compress scales an input by gain, and bends it to stay within ±limit, so that a huge wave cannot swamp a network.
// It overwrites scratch, which is as long.
func Compress(input, scratch []float32, gain, limit float32) {
	f32.Scale(input, input, gain)
	f32.Abs(scratch, input)
	f32.Affine(scratch, scratch, 1/limit, 1)
	f32.Div(input, input, scratch)
}

// Activate applies a ReLU or the logistic function to a hidden layer's values.
func Activate(values []float32, logistic bool) {
	if logistic {
		f32.SigmoidInPlace(values)
	} else {
		f32.ReLUInPlace(values)
	}
}

// Probability converts a logit.
func Probability(logit float32) float32 { return float32(1 / (1 + math.Exp(-float64(logit)))) }
