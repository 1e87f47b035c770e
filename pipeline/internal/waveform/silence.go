package waveform

import "ecgd/pipeline/internal/lead"

const (
	// The leads are asked only about intervals this long, and not about the T wave at their start.
	longSamples  = 6 * lead.Second / 5
	tWaveSamples = 3 * lead.Second / 4
	// A wave this near to the end of the settled signal may yet be reported as a beat.
	pendingSamples = 3 * lead.Second / 10
	// A wave may be a missed beat if it is this steep, against the usual beat.
	beatLikeSteepness = 0.4
	leastQuietSamples = lead.Second / 4
)

// Admit reports whether a detection is a beat: whether any lead shows more than a P wave or a bare pacing spike.
// It is called for each detection, in order.
func (w *Watcher) Admit(at int64) bool {
	seen, ventricle := false, false
	for _, v := range w.views {
		if !v.blind(at-waveReach, at+waveReach) {
			seen, ventricle = true, ventricle || v.showsVentricle(at, w.referenceMV(v))
		}
	}
	if seen && !ventricle {
		return false
	}
	w.noteBeat(at)
	return true
}

// referenceMV is the height expected of a beat in a lead. One with small beats can have P waves nearly
// as large, so a lead with larger beats raises it.
func (w *Watcher) referenceMV(v *View) (mv float32) {
	for _, other := range w.views {
		if other == v {
			mv = max(mv, other.usualMV)
		} else if !other.blind(other.lead.MV.End()-lead.Second, other.lead.MV.End()) {
			mv = max(mv, other.usualMV/2)
		}
	}
	return mv
}

// listen asks each lead whether it agrees that there has been no beat since the last.
func (w *Watcher) listen(settled int64) {
	w.QuietSamples = 0
	if settled-w.lastBeat < longSamples {
		return
	}
	if resume := max(w.lastBeat+tWaveSamples, settled-2*lead.Second); w.heard < resume {
		w.heard = resume
		for _, v := range w.views {
			if v.blind(w.lastBeat, resume) {
				v.stirred = resume
			}
		}
	}
	for ; w.heard <= settled-pendingSamples; w.heard += lead.FrameSamples {
		for _, v := range w.views {
			condition := v.lead.Worst(w.heard-waveReach, w.heard+waveReach)
			if condition.Blind() {
				v.stirred = w.heard
			} else if v.showsVentricle(w.heard, w.referenceMV(v)) && v.waveAt(&v.lead.Smooth, w.heard).heightMV > max(faintMV, v.usualMV/8) {
				v.stirred = w.heard
				if condition.Grade < lead.Unusable && v.beatLike(w.heard) {
					w.Unclaimed = w.heard
				}
			}
		}
	}
	for _, v := range w.views {
		// A lead that never showed the beats of the others proves nothing by its silence.
		witness := v.usualMV >= w.referenceMV(v)/4
		if witness && w.heard-v.stirred > leastQuietSamples && !v.blind(w.heard, settled+1) {
			w.QuietSamples = max(w.QuietSamples, settled-max(v.stirred, w.lastBeat))
		}
	}
}

func (v *View) beatLike(at int64) bool {
	usual := v.shapes.usual()
	if usual == nil {
		return false
	}
	found := v.waveAt(&v.lead.Smooth, at)
	return found.heightMV > smallMV && found.stepMV*outlineStride/2 > beatLikeSteepness*usual.steepest()
}

func (v *View) blind(from, to int64) bool { return v.lead.Worst(from, to).Blind() }
