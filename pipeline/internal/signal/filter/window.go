package filter

import (
	"math"
	"slices"
)

// Recent keeps the last eight values of a series, the memory of Hamilton's (2002) running levels.
type Recent struct {
	values, sorted [8]float32
	count, next    int
}

// Add appends a value, and forgets the oldest of eight.
func (r *Recent) Add(value float32) {
	if r.count < len(r.values) {
		settle(r.sorted[:r.count+1], r.count, value)
	} else {
		ReplaceSorted(r.sorted[:], r.values[r.next], value)
	}
	r.values[r.next] = value
	r.next = (r.next + 1) % len(r.values)
	r.count = min(r.count+1, len(r.values))
}

// ReplaceSorted takes a value out of a sorted slice, and puts another in its order.
func ReplaceSorted(sorted []float32, old, value float32) {
	settle(sorted, max(slices.Index(sorted, old), 0), value)
}

// settle moves a hole in a sorted slice to where value belongs, and fills it.
func settle(sorted []float32, hole int, value float32) {
	for ; hole < len(sorted)-1 && sorted[hole+1] < value; hole++ {
		sorted[hole] = sorted[hole+1]
	}
	for ; hole > 0 && sorted[hole-1] > value; hole-- {
		sorted[hole] = sorted[hole-1]
	}
	sorted[hole] = value
}

// Fill forgets everything, and takes value as the whole past.
func (r *Recent) Fill(value float32) {
	for range r.values {
		r.Add(value)
	}
}

// Len returns how many values are kept.
func (r *Recent) Len() int { return r.count }

// Mean returns 0 before the first value.
func (r *Recent) Mean() float32 {
	var sum float32
	for _, value := range r.values {
		sum += value
	}
	return sum / float32(max(r.count, 1))
}

// Median returns 0 before the first value.
func (r *Recent) Median() float32 {
	if r.count == 0 {
		return 0
	}
	return (r.sorted[(r.count-1)/2] + r.sorted[r.count/2]) / 2
}

// Abs returns |x|.
func Abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// Greater is max for two numbers of which one is not negative. Their bits are then in order, and need no branch.
func Greater(a, b float32) float32 {
	return math.Float32frombits(uint32(max(int32(math.Float32bits(a)), int32(math.Float32bits(b)))))
}

// Lesser is min for two numbers that are not negative, in the same way.
func Lesser(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}

// Extremes returns the least and the greatest of a few samples, which must hold no NaN.
// Unlike the vector library's functions, it lets them stay on the stack.
func Extremes(samples []float32) (low, high float32) {
	low, high = samples[0], samples[0]
	for _, x := range samples {
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
	}
	return low, high
}
