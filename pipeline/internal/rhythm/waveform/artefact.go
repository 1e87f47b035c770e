package waveform

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// A pacing spike and the step of an electrode are an edge, and then a decay towards the baseline. A beat
// has more than that: a complex that turns, or a T wave.
const (
	// A monitor's filters make a pacing spike ring for this long to each side: 56 ms.
	ringingSamples = 14
	// What a spike captures shows its QRS complex and T wave within 440 ms.
	captureSamples = 110
	// Smooth is clear of an edge at this distance: 44 ms.
	edgeReach = 11
	// A spike covers this share of its height in 8 ms, and leaves less than this share when it is taken out.
	spikeSteepness, spikeResidue = 0.65, 0.33
	// A step goes this much faster one way than the other.
	stepLopsidedness = 2.5
)

// artefactNear reports whether the wave around a sample belongs to a bare spike or step.
func (v *View) artefactNear(at int64, clean wave) bool {
	if at > v.artefactAt && at+waveReach <= v.artefactAt+captureSamples {
		return true
	}
	edge, found := int64(0), false
	if clean.stepMV > spikeSteepness*clean.heightMV*3/4 {
		edge = v.steepestIn(&v.lead.MV, at-waveReach-ringingSamples, at+waveReach+ringingSamples)
		found = v.bareSpike(edge, true)
	}
	if !found && clean.lopsided {
		edge = v.steepestIn(&v.lead.Smooth, at-waveReach-edgeReach, at+waveReach+edgeReach)
		found = v.bareStep(edge)
	}
	if found {
		v.artefactAt = edge
	}
	return found
}

func (v *View) steepestIn(signal *lead.History, from, to int64) int64 {
	steps := v.steps(signal.Slice(from, min(to, signal.End())))
	f32.Abs(steps, steps)
	return from + int64(slices.Index(steps, f32.Max(steps))) + 1
}

// edgeNear reports whether the wave around a sample is mostly a spike or an abrupt step, whatever comes after.
func (v *View) edgeNear(at int64) bool {
	edge := v.steepestIn(&v.lead.MV, at-waveReach-ringingSamples, at+waveReach+ringingSamples)
	found := v.waveAt(&v.lead.MV, edge)
	return v.spike(edge) || found.lopsided && found.stepMV > spikeSteepness*found.heightMV
}

// strangeSpikes reports whether the last window has a spike that is no part of the usual beat. Spikes that
// ride on fibrillation look like beats.
func (v *View) strangeSpikes() bool {
	end := v.lead.MV.End()
	edge := v.steepestIn(&v.lead.MV, end-WindowSamples, end-3*outlineReach)
	return v.spike(edge) && !v.usualNear(edge)
}

func (v *View) spike(edge int64) bool {
	found := v.waveAt(&v.lead.MV, edge)
	if found.heightMV <= smallMV || found.stepMV <= spikeSteepness*found.heightMV {
		return false
	}
	// Hum that no notch has removed is as steep, but is so throughout.
	before := v.lead.MV.Slice(edge-waveReach, edge-ringingSamples)
	return f32.MaxAbs(v.steps(before)) < found.stepMV/2 && v.despikedMV(edge-waveReach, edge+waveReach) < spikeResidue*found.heightMV
}

// bareSpike reports whether an edge is a pacing spike after which nothing follows. If it may be the atrial one
// of a pair, a second bare spike may follow.
func (v *View) bareSpike(edge int64, mayBeAtrial bool) bool {
	if !v.spike(edge) {
		return false
	}
	limitMV := min(max(v.usualMV/5, smallMV), lead.MaxPWaveMV)
	if v.despikedMV(edge+ringingSamples/2, edge+captureSamples) < limitMV || v.onlyDecays(edge, edge+captureSamples, limitMV) {
		return true
	}
	if from := edge + 2*ringingSamples; mayBeAtrial && from+ringingSamples < v.lead.Smooth.End() {
		next := v.steepestIn(&v.lead.MV, from, edge+captureSamples)
		return next+captureSamples/2 < v.lead.Smooth.End() && v.bareSpike(next, false) && v.onlyDecays(edge, next-edgeReach, limitMV)
	}
	return false
}

// bareStep reports whether an edge leaves a level baseline, and the signal comes back only slowly, if at all.
func (v *View) bareStep(edge int64) bool {
	const levelShare = 0.15
	smooth := &v.lead.Smooth
	if edge+waveReach > smooth.End() {
		return false
	}
	from := edge - edgeReach/2
	before, stepMV := smooth.Slice(from-waveReach, from), filter.Abs(smooth.At(edge+edgeReach)-smooth.At(from-edgeReach))
	if f32.Max(before)-f32.Min(before) > levelShare*stepMV {
		return false
	}
	return v.stepsAndDecays(edge, smallMV)
}

// stepsAndDecays reports whether the signal goes far faster one way than the other at an edge, and then only decays, within a limit.
func (v *View) stepsAndDecays(edge int64, limitMV float32) bool {
	steps := v.steps(v.lead.Smooth.Slice(edge-waveReach, edge+waveReach))
	rise, fall := f32.Max(steps), -f32.Min(steps)
	return max(rise, fall) > stepLopsidedness*min(rise, fall) && v.onlyDecays(edge, edge+captureSamples, limitMV)
}

// tugged reports whether the wave at a sample is a pull on an electrode: it is far taller and steeper than the usual beat, rises far faster than
// it falls, and then only decays, but for a usual beat that may ride on it.
func (v *View) tugged(at int64) bool {
	if s := &v.sighting; v.usualStepMV == 0 || s.heightMV < 1.5*v.usualMV || s.stepMV < 2*v.usualStepMV || s.likeUsual >= alikeFrom {
		return false
	}
	edge := v.steepestIn(&v.lead.Smooth, at-waveReach, at+waveReach)
	// A complex is over within 100 ms of its steepest part.
	if smooth := &v.lead.Smooth; edge+waveReach >= smooth.End() || filter.Abs(smooth.At(edge+waveReach)-smooth.At(edge-edgeReach)) < 0.55*v.sighting.heightMV {
		return false
	}
	return v.stepsAndDecays(edge, 1.3*v.usualMV)
}

// despikedMV returns the height of what remains of [from, to) once spikes are taken out.
func (v *View) despikedMV(from, to int64) float32 {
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

// decays holds each exponential's fall per sample, for time constants from 12 ms to a second.
var decays = func() (perSample [12]float32) {
	for i := range perSample {
		perSample[i] = float32(math.Exp(-1 / (3 * math.Pow(1.5, float64(i)))))
	}
	return perSample
}()

// onlyDecays reports whether an exponential explains the signal from an edge up to a sample, within a limit.
func (v *View) onlyDecays(edge, to int64, limitMV float32) bool {
	if to = min(to, v.lead.Smooth.End()); to <= edge+edgeReach+2 {
		return false
	}
	mv := v.lead.Smooth.Slice(edge+edgeReach, to)
	// A complex that a spike has captured falls away from its peak much as a tail does, but from higher up.
	mostTailMV := v.waveAt(&v.lead.MV, edge).heightMV
	if v.despikedMV(edge-waveReach, edge+waveReach) < spikeResidue*mostTailMV {
		mostTailMV /= 8
	}
	curve, residue := v.scratch[0][:len(mv)], v.scratch[1][:len(mv)]
	for _, decay := range decays {
		value := float32(1)
		for i := range curve {
			curve[i], value = value, value*decay
		}
		fall := curve[0] - curve[len(curve)-1]
		f32.AddScalar(curve, curve, -f32.Mean(curve))
		most := mostTailMV / fall
		f32.Scale(residue, curve, max(-most, min(f32.DotProduct(curve, mv)/f32.SumOfSquares(curve), most)))
		f32.Sub(residue, mv, residue)
		if f32.Max(residue)-f32.Min(residue) < limitMV {
			return true
		}
	}
	return false
}
