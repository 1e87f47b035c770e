package lead

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
)

// Apex returns the R peak near a sample: the point furthest from the chord across the complex.
// Smooth must reach 120 ms past near.
func (l *Lead) Apex(near int64) int64 {
	const reach, search = 30, 15 // 120 and 60 ms
	mv := l.Smooth.Slice(near-reach, near+reach)
	base := (mv[0] + mv[len(mv)-1]) / 2
	apex, height := reach, float32(0)
	for i := reach - search; i <= reach+search; i++ {
		if h := filter.Abs(mv[i] - base); h > height {
			apex, height = i, h
		}
	}
	return max(near-reach+int64(apex), 0)
}

// Outline fills dst with the steps of Smooth around a sample, each across stride samples. Steps ignore the baseline.
func (l *Lead) Outline(dst []float32, at int64, stride int) {
	reach := int64(len(dst) * stride / 2)
	mv := l.Smooth.Slice(at-reach, at+reach+1)
	for i := range dst {
		dst[i] = mv[(i+1)*stride] - mv[i*stride]
	}
}

// Shape describes the wave around a sample, in millivolts.
type Shape struct {
	// Rise and Fall are the largest changes up and down in 8 ms.
	Rise, Fall float32
	// Bend is the largest second difference across 32 ms. A QRS complex turns more sharply than a P or T wave.
	Bend float32
	// Span is the height from trough to crest.
	Span float32
}

// MaxPWaveMV is the height that P waves stay below.
const MaxPWaveMV = 0.3

// Pointed reports whether a wave turns as sharply as only a QRS complex does.
func (s Shape) Pointed() bool { return s.Bend > 0.7*s.Span }

// ShapeAt measures the 200 ms around a sample.
func (l *Lead) ShapeAt(at int64) Shape {
	const reach = 25
	mv := l.Clean.Slice(at-reach-1, at+reach+1)
	slopes, inner := l.scratch(0, 2*reach), mv[1:][:2*reach]
	f32.Sub(slopes, mv[2:], mv)
	return Shape{
		Rise: max(f32.Max(slopes), 0), Fall: max(-f32.Min(slopes), 0),
		Bend: f32.Max(l.bends.Slice(at-reach, at+reach)), Span: f32.Max(inner) - f32.Min(inner),
	}
}
