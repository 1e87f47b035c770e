package waveform

import "ecgd/pipeline/internal/signal/filter"

// The slopes of the 190 ms before a QRS complex.
const atrialSlopes = 12

// atria follows how alike the signal before one usual beat is to that before the last few.
// P waves repeat themselves, and fibrillatory waves do not.
type atria struct {
	mean     [atrialSlopes]float32
	likeness float32
}

func (v *View) followAtria(at int64) {
	const margin, memoryBeats = 2 * outlineStride, 8
	end := at + v.shapes.known[0].outline.onset() - margin
	mv := v.lead.Smooth.Slice(end-atrialSlopes*outlineStride, end+1)
	tilt := (mv[len(mv)-1] - mv[0]) / atrialSlopes
	a := &v.atria
	var product, energy float32
	for i, mean := range a.mean {
		slope := mv[(i+1)*outlineStride] - mv[i*outlineStride] - tilt
		product, energy = product+2*slope*mean, energy+slope*slope+mean*mean
		a.mean[i] += (slope - mean) / memoryBeats
	}
	// The floor keeps a flat baseline from counting, however well it repeats itself.
	const floor = 2e-4
	a.likeness += (product/(energy+floor) - a.likeness) / memoryBeats
}

// onset returns where the complex starts, in samples from its peak.
func (o *outline) onset() int64 {
	limit, first := o.steepest()/5, outlineSlopes/2-2
	for first > 0 && (filter.Abs(o[first-1]) > limit || filter.Abs(o[first]) > 2*limit) {
		first--
	}
	return int64(first*outlineStride - outlineReach)
}
