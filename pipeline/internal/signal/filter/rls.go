package filter

import (
	"math"
)

// Canceller is a recursive least squares (RLS) filter. It fits a constant and some sinusoids to a
// signal, and subtracts them.
type Canceller struct {
	// An RLS filter's gains depend only on its references. Those repeat, so the gains that
	// they settle to are worked out once, and rounding errors cannot build up in them.
	references, gains [][]float64
	weights           []float64
	phase             int
}

// NewCanceller returns a Canceller that forgets with a time constant of memorySamples.
// Each sinusoid is given as a whole number of cycles in periodSamples.
func NewCanceller(memorySamples, periodSamples int, cycles ...int) *Canceller {
	n := 1 + 2*len(cycles)
	c := &Canceller{weights: make([]float64, n)}
	for phase := range periodSamples {
		reference := []float64{1}
		for _, count := range cycles {
			sin, cos := math.Sincos(2 * math.Pi * float64(count*phase) / float64(periodSamples))
			reference = append(reference, sin, cos)
		}
		c.references, c.gains = append(c.references, reference), append(c.gains, make([]float64, n))
	}
	inverse, product := make([]float64, n*n), make([]float64, n) // of the references' correlation matrix
	for i := range n {
		inverse[i*n+i] = 1
	}
	forgetting := 1 - 1/float64(memorySamples)
	for step := range 10*memorySamples + periodSamples {
		reference, gain := c.references[step%periodSamples], c.gains[step%periodSamples]
		for i := range product {
			product[i] = dot(inverse[i*n:][:n], reference)
		}
		divisor := forgetting + dot(reference, product)
		for i := range gain {
			gain[i] = product[i] / divisor
			for j := range product {
				inverse[i*n+j] = (inverse[i*n+j] - product[i]*product[j]/divisor) / forgetting
			}
		}
	}
	return c
}

// Next filters one sample.
func (c *Canceller) Next(x float64) float64 {
	residue := x - dot(c.weights, c.references[c.phase])
	for i, gain := range c.gains[c.phase] {
		c.weights[i] += gain * residue
	}
	if c.phase++; c.phase == len(c.references) {
		c.phase = 0
	}
	return residue
}

func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}
