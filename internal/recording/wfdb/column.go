package wfdb

import (
	"math"
)

// column carries one signal of a file to one output.
type column struct {
	at, output int
	baseline   int64
	scale      float64
	sum        int32             // of the differences so far
	twelveBits *[1 << 12]float32 // the sample for each stored value
}

// convertEvery converts every storedStep-th value into every outStep-th sample.
func (c *column) convertEvery(out []float32, outStep int, stored []int32, storedStep int, invalid int32) {
	baseline, scale := c.baseline, c.scale
	for i, at := uint(0), 0; i < uint(len(out)); i, at = i+uint(outStep), at+storedStep {
		value := stored[at]
		if out[i] = float32(float64(int64(value)-baseline) * scale); value == invalid {
			out[i] = float32(math.NaN())
		}
	}
}

// convertTwelveBits is unpack212 and convertEvery in one, for frames of whole pairs. That is the layout of most of
// PhysioNet's ECG, and this way the signals that nobody asked for are not unpacked.
func (c *column) convertTwelveBits(out []float32, packed []byte, frameBytes int, invalid int32) {
	// The two bytes that hold a pair's second sample start with its high bits, so its table is in another order.
	second := c.at%2 == 1
	if c.twelveBits == nil {
		c.twelveBits = new([1 << 12]float32)
		var values [len(c.twelveBits)]int32
		for i := range int32(len(values)) {
			if values[i] = i << 20 >> 20; second {
				values[i] = i<<28>>20 | i>>4
			}
		}
		c.convertEvery(c.twelveBits[:], 1, values[:], 1, invalid)
	}
	table, at, align := c.twelveBits, uint(c.at/2*3), uint(1<<4)
	if second {
		at, align = at+1, 1
	}
	for i := range out {
		word := uint(packed[at]) | uint(packed[at+1])<<8
		out[i], at = table[word*align>>4&0xfff], at+uint(frameBytes)
	}
}
