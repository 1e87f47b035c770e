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
	if c.twelveBits == nil {
		c.twelveBits = new([1 << 12]float32)
		var values [len(c.twelveBits)]int32
		for bits := range values {
			values[bits] = int32(bits) << 20 >> 20
		}
		c.convertEvery(c.twelveBits[:], 1, values[:], 1, invalid)
	}
	// A pair's middle byte holds the high bits of both.
	table, low, middle, shift := c.twelveBits, c.at/2*3, c.at/2*3+1, uint(8)
	if c.at%2 == 1 {
		low, shift = low+2, 4
	}
	for i := range out {
		out[i] = table[int(packed[middle])<<(shift&15)&0xf00|int(packed[low])]
		low, middle = low+frameBytes, middle+frameBytes
	}
}
