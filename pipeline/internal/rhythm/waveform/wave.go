package waveform

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/lead"
)

const (
	waveReach = 25 // 100 ms

	faintMV = 0.05
	// ANSI/AAMI EC13 has monitors ignore complexes of 0.15 mV, so that P waves do not hide an asystole.
	smallMV = 0.15
	// A P wave stays under these shares of a beat's height: if it looks like the usual beat, and if it does not.
	pShareOfUsual, pShareOfStrange = 0.3, 0.55
	// A P wave changes by less than this share of its height in 8 ms, and a narrow QRS complex by more.
	pSteepness = 0.33
)

// wave measures the 200 ms around a sample.
type wave struct {
	heightMV float32
	// stepMV is the largest change in 8 ms.
	stepMV float32
	// lopsided says that the wave goes much faster one way than the other.
	lopsided bool
}

// ramp counts the samples of a wave.
var ramp = func() (r [2 * waveReach]float32) {
	for i := range r {
		r[i] = float32(i)
	}
	return r
}()

// waveAt measures against the chord, so that a drifting baseline is no wave.
func (v *View) waveAt(signal *lead.History, at int64) wave {
	mv := signal.Slice(at-waveReach, min(at+waveReach, signal.End()))
	levels := v.scratch[0][:len(mv)-2]
	f32.Affine(levels, ramp[2:], (mv[len(mv)-1]-mv[0])/float32(len(mv)-1), mv[0])
	f32.Sub(levels, mv[2:], levels)
	height := f32.Max(levels) - f32.Min(levels)
	steps := v.steps(mv)
	rise, fall := f32.Max(steps), -f32.Min(steps)
	return wave{height, max(rise, fall), max(rise, fall) > 2*min(rise, fall)}
}

// steps returns the changes of a short stretch in 8 ms.
func (v *View) steps(mv []float32) []float32 {
	steps := v.scratch[0][:len(mv)-2]
	f32.Sub(steps, mv[2:], mv)
	return steps
}

// showsVentricle reports whether the lead has more at a sample than a P wave or an artefact.
// referenceMV is the height expected of a beat.
func (v *View) showsVentricle(at int64, clean wave, referenceMV float32, likeUsual bool) bool {
	return clean.heightMV >= faintMV && !v.atrial(at, clean, referenceMV, likeUsual) && !v.artefactNear(at, clean)
}

// atrial reports whether a wave is as small and as smooth as a P wave. A patient's own small beat
// is never learned unless it passes here, so P waves cannot become the usual beat.
func (v *View) atrial(at int64, clean wave, referenceMV float32, likeUsual bool) bool {
	// Noise adds to the steepness, and to the height before it is smoothed.
	const noisySteepness, noisyMV, leastSmoothShare = 0.37, 1.25 * lead.MaxPWaveMV, 0.8
	if clean.stepMV < pSteepness*clean.heightMV && clean.heightMV < min(max(pShareOfUsual*referenceMV, smallMV), lead.MaxPWaveMV) {
		return true
	}
	if likeUsual || clean.stepMV >= noisySteepness*clean.heightMV || clean.heightMV >= noisyMV {
		return false
	}
	smoothMV := v.waveAt(&v.lead.Smooth, at).heightMV
	return smoothMV > leastSmoothShare*clean.heightMV && smoothMV < min(pShareOfStrange*referenceMV, lead.MaxPWaveMV)
}
