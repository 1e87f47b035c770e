package waveform

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/lead"
)

const (
	waveReach = 25 // 100 ms

	faintMV = 0.05
	// ANSI/AAMI EC13 has monitors ignore complexes of 0.15 mV, so that P waves do not hide an asystole.
	smallMV = 0.15
	pShare  = 0.3 // of the usual beat's height
	// A P wave changes by less than this share of its height in 8 ms, and a narrow QRS complex by more.
	pSteepness = 0.33
)

// wave measures the 200 ms around a sample.
type wave struct {
	heightMV float32
	// stepMV is the largest change in 8 ms.
	stepMV float32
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
	return wave{f32.Max(levels) - f32.Min(levels), f32.MaxAbs(v.steps(mv))}
}

// steps returns the changes of a short stretch in 8 ms.
func (v *View) steps(mv []float32) []float32 {
	steps := v.scratch[0][:len(mv)-2]
	f32.Sub(steps, mv[2:], mv)
	return steps
}

// showsVentricle reports whether the lead has more at a sample than a P wave or a bare pacing spike.
// referenceMV is the height expected of a beat.
func (v *View) showsVentricle(at int64, referenceMV float32) bool {
	clean := v.waveAt(&v.lead.Clean, at)
	atrial := clean.stepMV < pSteepness*clean.heightMV && clean.heightMV < min(max(pShare*referenceMV, smallMV), lead.MaxPWaveMV)
	sharp := clean.stepMV > spikeSteepness*clean.heightMV*3/4
	return clean.heightMV >= faintMV && !atrial && (!sharp || !v.bareSpikeNear(at))
}
