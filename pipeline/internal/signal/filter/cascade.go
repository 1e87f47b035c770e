package filter

import "github.com/tphakala/simd/f32"

// On a constant signal a filter's state decays into subnormal numbers, which are slow, and stays there.
// So every flushSamples, what is below negligible is cleared.
const flushSamples, negligible = 1000, 1e-15

// Cascade runs biquads in a row, in single precision, on many samples at once.
type Cascade struct {
	coefficients, state []float32
	sinceFlush          int
}

// NewCascade returns a Cascade at rest for a level of 0. At another level, it has settled on that input,
// provided that each section passes a constant unchanged.
func NewCascade(level float32, sections ...Biquad) Cascade {
	var c Cascade
	for _, s := range sections {
		c.coefficients = append(c.coefficients, float32(s.b0), float32(s.b1), float32(s.b2), float32(s.a1), float32(s.a2))
		c.state = append(c.state, level, level, level, level)
	}
	return c
}

// SplitHighPass returns HighPass as two sections. The first takes differences, so that a large
// offset cannot swamp the second in single precision.
func SplitHighPass(cutoffHz, rateHz float64) (first, second Biquad) {
	second = HighPass(cutoffHz, rateHz)
	second.b1, second.b2 = -second.b0, 0
	return Biquad{b0: 1, b1: -1}, second
}

// Apply fills out from in, which is as long. The result does not depend on how a signal is cut.
func (c *Cascade) Apply(out, in []float32) {
	for len(in) > 0 {
		n := min(len(in), flushSamples-c.sinceFlush)
		f32.BiquadCascade(out[:n], in[:n], c.coefficients, c.state)
		out, in, c.sinceFlush = out[n:], in[n:], (c.sinceFlush+n)%flushSamples
		for i := 0; c.sinceFlush == 0 && i < len(c.state); i++ {
			if Abs(c.state[i]) < negligible {
				c.state[i] = 0
			}
		}
	}
}
