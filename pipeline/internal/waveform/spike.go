package waveform

import (
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/filter"
	"ecgd/pipeline/internal/lead"
)

const (
	// A monitor's filters make a pacing spike ring for this long to each side: 56 ms.
	ringingSamples = 14
	// What a spike captures shows its QRS complex and T wave within 440 ms.
	captureSamples = 110
	// A spike covers this share of its height in 8 ms, and leaves less than this share when it is taken out.
	spikeSteepness, spikeResidue = 0.65, 0.33
)

// bareSpikeNear reports whether the wave around a sample is a pacing spike after which nothing follows.
func (v *View) bareSpikeNear(at int64) bool {
	mv := &v.lead.MV
	from := at - waveReach - ringingSamples
	steps := v.steps(mv.Slice(from, min(at+waveReach+ringingSamples, mv.End())))
	f32.Abs(steps, steps)
	peak := from + int64(slices.Index(steps, f32.Max(steps))) + 1
	spike := v.waveAt(mv, peak)
	return spike.heightMV > smallMV && spike.stepMV > spikeSteepness*spike.heightMV &&
		v.residueMV(peak-waveReach, peak+waveReach) < spikeResidue*spike.heightMV &&
		v.residueMV(peak+ringingSamples/2, peak+captureSamples) < min(max(v.usualMV/5, smallMV), lead.MaxPWaveMV)
}

// residueMV returns the height of what remains of [from, to) once spikes are taken out.
func (v *View) residueMV(from, to int64) float32 {
	// The median removes a spike. The mean removes the ringing that a 40 Hz filter makes of it.
	const medianWidth, meanWidth = 5, 6
	var medians, means [captureSamples]float32
	mv := v.lead.MV.Slice(from, min(to, v.lead.MV.End()))
	n := len(mv) - medianWidth + 1
	if n < meanWidth {
		return lead.MaxPWaveMV
	}
	for i := range n {
		w := mv[i:][:medianWidth]
		low, high := max(min(w[0], w[1]), min(w[2], w[3])), min(max(w[0], w[1]), max(w[2], w[3]))
		medians[i] = max(min(low, high), min(max(low, high), w[4]))
	}
	filter.MovingMean(means[:n-meanWidth+1], medians[:n])
	low, high := filter.Extremes(means[:n-meanWidth+1])
	return high - low
}
