package acquire

import (
	"math"
	"slices"

	"ecgd/internal/base/resample"
)

// change is the output sample from which a condition holds.
type change struct {
	index int64
	condition
}

// converter resamples a patient's leads to an emulated chip's rate, keeping each change of condition at its time.
type converter struct {
	inHz, outHz float64
	resamplers  []*resample.Resampler
	taken       int64       // input samples
	given       int64       // output samples
	pending     [][]float32 // output from sample given on
	changes     []change    // the first holds at sample given
}

func newConverter(leads int, inHz, outHz float64) *converter {
	c := &converter{inHz: inHz, outHz: outHz, pending: make([][]float32, leads), changes: []change{{}}}
	for range leads {
		c.resamplers = append(c.resamplers, resample.New(inHz, outHz))
	}
	return c
}

// mark sets the condition of the next push.
func (c *converter) mark(now condition) {
	if now != c.changes[len(c.changes)-1].condition {
		index := math.Round(float64(c.taken) * c.outHz / c.inHz)
		c.changes = append(c.changes, change{int64(index), now})
	}
}

func (c *converter) push(mv [][]float32) {
	for i, resampler := range c.resamplers {
		c.pending[i] = resampler.Append(c.pending[i], mv[i])
	}
	c.taken += int64(len(mv[0]))
}

// flush ends the input.
func (c *converter) flush() {
	for i, resampler := range c.resamplers {
		c.pending[i] = resampler.Flush(c.pending[i])
	}
}

// ready reports whether pop has anything to give.
func (c *converter) ready() bool { return len(c.pending[0]) > 0 }

// pop moves the output up to the next change into block.
func (c *converter) pop(block *Block) {
	for len(c.changes) > 1 && c.changes[1].index <= c.given {
		c.changes = slices.Delete(c.changes, 0, 1)
	}
	samples := len(c.pending[0])
	if len(c.changes) > 1 {
		samples = int(min(int64(samples), c.changes[1].index-c.given))
	}
	block.Resize(len(c.pending), samples)
	block.Start, block.Off, block.Fault = c.given, c.changes[0].off, c.changes[0].fault
	for i, mv := range c.pending {
		copy(block.MV[i], mv)
		c.pending[i] = slices.Delete(mv, 0, samples)
	}
	c.given += int64(samples)
}
