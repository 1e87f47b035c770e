package waveform

import (
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// The leads are asked only about intervals this long, and not about the T wave at their start.
	longSamples  = 6 * lead.Second / 5
	tWaveSamples = 3 * lead.Second / 4
	// A wave this near to the end of the settled signal may yet be reported as a beat.
	pendingSamples = 3 * lead.Second / 10
	// A wave may be a missed beat if it is this steep, against the usual beat.
	beatLikeSteepness = 0.4
	leastQuietSamples = lead.Second / 4
	// So soon after a beat, a quiet lead may only have blinked, and does not overrule the others.
	oneMissedSamples = 3 * lead.Second / 2
)

// listen asks each lead whether it agrees that there has been no beat since the last.
func (w *Watcher) listen(settled int64) {
	w.QuietSamples, w.Deafness = 0, lead.None
	for _, v := range w.views {
		v.recovery.follow(v.lead, min(settled+pendingSamples, v.lead.MV.End()))
	}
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
		w.hear()
	}
	witnessed := false
	for _, v := range w.views {
		if v.blind(w.heard, settled+1) {
			continue
		}
		if deafness := v.deafness(); deafness != lead.None {
			w.Deafness = max(w.Deafness, deafness)
			continue
		}
		if witnessed = true; v.quiet(w.heard) {
			// One blink may have hidden the one beat that would halve a silence.
			from := max(v.stirred, w.lastBeat)
			w.QuietSamples = max(w.QuietSamples, settled-max(from, v.blinked), (settled-from)/2)
		}
	}
	if witnessed {
		w.Deafness = lead.None
	}
}

func (v *View) quiet(at int64) bool { return at-v.stirred > leastQuietSamples }

// hear takes the frame at heard.
func (w *Watcher) hear() {
	var beatLike, usual, denied bool
	for _, v := range w.views {
		condition := v.lead.Worst(w.heard-waveReach, w.heard+waveReach)
		switch blinking := v.blink(w.heard); {
		case condition.Blind() && !blinking:
			v.stirred = w.heard
		case v.showsVentricle(w.heard, v.waveAt(&v.lead.Clean, w.heard), w.referenceMV(v, w.heard), false) && v.waveAt(&v.lead.Smooth, w.heard).heightMV > max(faintMV, v.usualMV/8):
			v.stirred = w.heard
			if condition.Grade < lead.Unusable && v.beatLike(w.heard) {
				beatLike, usual = true, usual || v.usualNear(w.heard)
			}
		case v.deafness() != lead.None:
			v.stirred = w.heard
		default:
			denied = denied || v.quiet(w.heard)
		}
	}
	if usual || beatLike && (!denied || w.heard-w.lastBeat < oneMissedSamples) {
		w.Unclaimed = w.heard
	}
}

// blink takes the next frame of a silence. It reports whether samples are being lost, but too few to hide a rhythm:
// under half a second at a time, and under a third of the time.
func (v *View) blink(at int64) bool {
	const mostFrames = 4
	if v.blind(at, at+1) {
		v.lostFrames = min(v.lostFrames+1, 2*mostFrames)
	} else {
		v.lostFrames = max(v.lostFrames-0.5, 0)
	}
	if v.lead.Worst(at-waveReach, at+waveReach).Cause != lead.Missing || v.lostFrames > mostFrames {
		return false
	}
	v.blinked = at
	return true
}

func (v *View) beatLike(at int64) bool {
	usual := v.shapes.usual()
	if usual == nil {
		return false
	}
	found := v.waveAt(&v.lead.Smooth, at)
	return found.heightMV > smallMV && found.stepMV*outlineStride/2 > beatLikeSteepness*usual.steepest()
}

// usualNear reports whether the wave around a sample looks like the usual beat.
func (v *View) usualNear(at int64) bool {
	usual := v.shapes.usual()
	if usual == nil || at+2*outlineReach > v.lead.Smooth.End() {
		return false
	}
	o, seen := v.outlineAt(v.lead.Apex(at))
	return seen && filter.Likeness(o[:], usual[:]) >= alikeFrom && v.noSteeperThanUsual(v.waveAt(&v.lead.Clean, at).stepMV)
}

func (v *View) blind(from, to int64) bool { return v.lead.Worst(from, to).Blind() }
