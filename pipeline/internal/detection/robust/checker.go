package robust

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// Shape sees the slope at 125 Hz from 800 ms before to 400 ms after; Glance sees 450 ms of that.
	shapeBefore, shapeAfter = 202, 100
	shapeInputs             = (shapeBefore + shapeAfter) / 2
	glanceFrom, glanceTo    = 72, 128
	// Glance's answer stands beyond these logits.
	glanceLow, glanceHigh = -5, 5.5
)

// GlanceInput returns the part of Shape's input that Glance sees.
func GlanceInput(input []float32) []float32 { return input[glanceFrom:glanceTo] }

// Obvious reports whether Glance's logit stands without asking Shape.
func Obvious(glance float32) bool { return glance < glanceLow || glance > glanceHigh }

// checker gives the logit that a shape is a QRS complex. It does not depend on gain or polarity.
type checker struct {
	glanceNet, shapeNet *nn.Runner
	teacher             Teacher

	mv             []float32
	gain           float32
	input          [shapeInputs]float32
	pairs, scratch [shapeInputs + 1]float32
}

func newChecker(models Models, teacher Teacher) checker {
	return checker{glanceNet: models.Glance.NewRunner(), shapeNet: models.Shape.NewRunner(), teacher: teacher}
}

// glance takes up the shape around a sample, and returns the tiny network's logit.
func (c *checker) glance(l *lead.Lead, at int64) float32 {
	const coreReach = 14
	core := l.Clean.Slice(at-coreReach, at+coreReach+1)
	var energy, area float32
	for i := 2; i < len(core); i++ {
		energy += (core[i] - core[i-2]) * (core[i] - core[i-2])
		area += 2*core[i] - core[0] - core[len(core)-1]
	}
	c.mv = l.Clean.Slice(at-shapeBefore-2, at+shapeAfter)
	c.gain = float32(math.Copysign(0.5/math.Sqrt(float64(energy)/(2*coreReach)+1e-12), float64(area)))
	if c.glanceNet == nil {
		return 0
	}
	return c.glanceNet.Run(c.fill(glanceFrom, glanceTo))[0]
}

// study returns the large network's logit for the shape of the last glance.
func (c *checker) study(at int64, glance float32) float32 {
	if c.shapeNet == nil {
		return c.teacher.Shape(at, c.fill(0, shapeInputs), glance)
	}
	return c.shapeNet.Run(c.fill(0, shapeInputs))[0]
}

func (c *checker) fill(from, to int) []float32 {
	input, pairs := c.input[from:to], c.pairs[:to-from+1]
	filter.SumPairs(pairs, c.scratch[:], c.mv[2*from:])
	f32.Sub(input, pairs[1:], pairs)
	nn.Compress(input, c.scratch[:len(input)], c.gain, 6)
	return input
}
