package wfdb

import (
	"encoding/binary"
	"math"
)

// A format packs each group of samples into a fixed number of bytes.
type format struct {
	groupSamples, groupBytes int64
	// invalid is the stored value that marks a missing sample.
	invalid int32
	// unpack fills samples, a whole number of groups, from packed.
	unpack func(samples []int32, packed []byte)
}

// differenceFormat stores each sample as its step from the one before, and has no invalid value.
const differenceFormat = 8

// formats holds the uncompressed formats of WFDB's signal(5).
var formats = map[int]format{
	differenceFormat: {1, 1, math.MinInt32, each(1, func(b []byte) int32 { return int32(int8(b[0])) })},

	16:  {1, 2, math.MinInt16, unpack16},
	24:  {1, 3, -1 << 23, each(3, func(b []byte) int32 { return int32(int8(b[2]))<<16 | int32(binary.LittleEndian.Uint16(b)) })},
	32:  {1, 4, math.MinInt32, each(4, func(b []byte) int32 { return int32(binary.LittleEndian.Uint32(b)) })},
	61:  {1, 2, math.MinInt16, each(2, func(b []byte) int32 { return int32(int16(binary.BigEndian.Uint16(b))) })},
	80:  {1, 1, math.MinInt8, each(1, func(b []byte) int32 { return int32(b[0]) + math.MinInt8 })},
	160: {1, 2, math.MinInt16, each(2, func(b []byte) int32 { return int32(binary.LittleEndian.Uint16(b)) + math.MinInt16 })},
	212: {2, 3, -1 << 11, unpack212},
	310: {3, 4, -1 << 9, unpack310},
	311: {3, 4, -1 << 9, unpack311},
}

// bytesFor returns the size of the groups that hold so many samples.
func (f format) bytesFor(samples int64) int64 {
	return (samples + f.groupSamples - 1) / f.groupSamples * f.groupBytes
}

// samplesIn counts a partial last group too.
func (f format) samplesIn(bytes int64) int64 {
	return bytes * f.groupSamples / f.groupBytes
}

func each(width int, decode func([]byte) int32) func([]int32, []byte) {
	return func(samples []int32, packed []byte) {
		for i := range samples {
			samples[i] = decode(packed[i*width:])
		}
	}
}

// unpack16 reads little-endian two's complement. It is the commonest format, so it spares each's call.
func unpack16(samples []int32, packed []byte) {
	for i := range samples {
		pair := packed[2*i : 2*i+2]
		samples[i] = int32(int16(uint16(pair[0]) | uint16(pair[1])<<8))
	}
}

// unpack212 reads pairs of 12-bit samples, whose high nibbles share the middle of three bytes.
func unpack212(samples []int32, packed []byte) {
	for len(samples) >= 2 && len(packed) >= 3 {
		nibbles := int32(int8(packed[1]))
		samples[0] = nibbles<<28>>20 | int32(packed[0])
		samples[1] = nibbles>>4<<8 | int32(packed[2])
		samples, packed = samples[2:], packed[3:]
	}
}

// unpack310 reads three 10-bit samples from two 16-bit words. The third is split over their top five bits.
func unpack310(samples []int32, packed []byte) {
	for ; len(samples) >= 3; samples, packed = samples[3:], packed[4:] {
		words := int32(binary.LittleEndian.Uint32(packed))
		samples[0], samples[1], samples[2] = words<<21>>22, words<<5>>22, words>>27<<5|words>>11&31
	}
}

// unpack311 reads three 10-bit samples from one 32-bit word, lowest first.
func unpack311(samples []int32, packed []byte) {
	for ; len(samples) >= 3; samples, packed = samples[3:], packed[4:] {
		word := int32(binary.LittleEndian.Uint32(packed))
		samples[0], samples[1], samples[2] = word<<22>>22, word<<12>>22, word<<2>>22
	}
}
