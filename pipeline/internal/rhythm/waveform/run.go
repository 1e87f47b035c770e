package waveform

import (
	"cmp"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A run begins above 100 bpm, unless it is sustained. Above 150, only the usual beat ends it.
	runStartSamples, runEndSamples, racingSamples = 60 * lead.Second / 100, 60 * lead.Second / 90, 60 * lead.Second / 150
	// With no usual beat to compare, a wide rhythm above this rate is taken for a ventricular one.
	unprovenBPM     = 125
	unprovenSamples = 60 * lead.Second / unprovenBPM
	// One that is more uneven than this is atrial fibrillation with a bundle branch block.
	mostUnevenness = 0.07
	// Above this, a beat that is unlike the usual one is ventricular at any rate.
	alienOdds = 4
	// Above 180 bpm a wide beat is ventricular even if it looks like the patient's own bundle branch block.
	unconductedSamples = 60 * lead.Second / 180
	// So many suspect beats in a row begin a run, so many confirm an unproven one, and so many others end it.
	beginBeats, confirmBeats, endBeats = 3, 8, 4
)

// Run is a rhythm that may be ventricular. While it is on, nothing is learned as normal.
type Run struct {
	On bool `json:"on"`
	// A Confirmed run lasts until its beats change their shape, whatever the classifier and the network
	// come to say of them.
	Confirmed bool `json:"confirmed"`
	// Unproven says that the run was confirmed only by its width and pace, so that the classifier takes it for the norm.
	Unproven bool `json:"unproven"`
	// The mean intervals in the run and before it, in samples.
	Interval float32 `json:"interval"`
	Before   float32 `json:"before"`

	beats int
	alien bool // the last beat
	// strangers rises with each beat that does not continue the run, and falls slowly with each that does.
	strangers float32
	// widthOdds is the mean of the run's classes.Verdict.WidthOdds.
	widthOdds float32
	// unevenness is the mean change from one interval to the next, as a share of them.
	unevenness, lastInterval float32
}

// InRun reports whether a run is going on.
func (w *Watcher) InRun() bool { return w.run.On }

// Follow takes each beat with its verdict, and whether the rhythm's account has found a sustained run before it.
// It returns the beat's Likeness, and whether it is kin to such a run.
func (w *Watcher) Follow(beat classes.Beat, verdict classes.Verdict, sustained bool) (like Likeness, kin bool) {
	r, interval := &w.run, float32(cmp.Or(beat.RR, beat.NextRR))
	for _, sighted := range w.sighted {
		if sighted.at == beat.At {
			like = sighted
		}
	}
	if interval == 0 {
		return like, false
	}
	fast, proven := interval < runStartSamples, w.knowsUsual()
	// The classifier takes a slow rhythm for the new norm within a few beats, however ventricular it looks.
	wide := verdict.WidthOdds > alienOdds || r.alien && verdict.WidthOdds > alienOdds/2
	alien := proven && beat.Trusted && (like.Usual < alikeFrom && wide && verdict.Class != 'Q' || interval < unconductedSamples && verdict.WidthOdds > alienOdds/2)
	r.alien = alien
	suspect := alien || verdict.Class == 'V' || fast && w.Ventricular >= 0.5
	if !proven {
		suspect = fast && (r.Confirmed || r.beats < confirmBeats || r.unevenness < mostUnevenness) && (interval+r.Interval*float32(r.beats))/float32(r.beats+1) < unprovenSamples && verdict.WidthOdds > 0
	}
	r.Confirmed = r.Confirmed || r.On && sustained && proven
	kin = r.Confirmed && w.continues(beat.At, interval)
	switch {
	case suspect || kin:
		w.extendRun(beat.At, interval, verdict)
		r.On = r.On || r.beats >= beginBeats && (fast || sustained) || r.beats >= 2 && alien || !proven
		if !proven && r.beats >= confirmBeats && r.Interval < unprovenSamples && r.widthOdds > 0 && r.unevenness < mostUnevenness {
			r.Confirmed, r.Unproven = true, true
		}
	case !r.On:
		*r = Run{Before: r.Before + (min(interval, 2*lead.Second)-r.Before)/4}
	case beat.Trusted:
		if r.strangers++; like.Usual >= alikeFrom {
			r.strangers++ // the usual beat leaves less doubt
		}
		if r.strangers >= endBeats {
			*r = Run{Before: interval}
		}
	}
	return like, kin || alien && r.beats >= 2
}

func (w *Watcher) knowsUsual() bool {
	for _, v := range w.views {
		if v.usualMV > 0 {
			return true
		}
	}
	return false
}

func (w *Watcher) extendRun(at int64, interval float32, verdict classes.Verdict) {
	const memoryBeats = 8
	r := &w.run
	r.beats = min(r.beats+1, memoryBeats)
	rate := 1 / float32(r.beats)
	if r.Confirmed {
		rate = 1.0 / memoryBeats
	}
	r.Interval, r.widthOdds = r.Interval+rate*(interval-r.Interval), r.widthOdds+rate*(verdict.WidthOdds-r.widthOdds)
	r.unevenness += rate * (filter.Abs(interval-cmp.Or(r.lastInterval, interval))/interval - r.unevenness)
	r.lastInterval = interval
	r.strangers = max(r.strangers-0.5, 0)
	for _, v := range w.views {
		if o, seen := v.outlineAt(at); seen {
			for i, slope := range o {
				v.runOutline[i] += rate * (slope - v.runOutline[i])
			}
		}
	}
}

// continues reports whether a beat has the run's shape or races on in another, and the run differs from the usual rhythm. Noise can
// begin a run among the patient's own beats, and that must not last.
func (w *Watcher) continues(at int64, interval float32) bool {
	const kinFrom, abrupt = 0.75, 0.8
	var like, likeUsual, runLikeUsual, weights float32
	for _, v := range w.views {
		o, seen := v.outlineAt(at)
		if !seen {
			continue
		}
		weight := v.runOutline.heightMV() + v.usualMV
		like, weights = like+weight*filter.Likeness(o[:], v.runOutline[:]), weights+weight
		if usual := v.shapes.usual(); usual != nil {
			likeUsual += weight * filter.Likeness(o[:], usual[:])
			runLikeUsual += weight * filter.Likeness(v.runOutline[:], usual[:])
		}
	}
	// A rhythm that was only suspected for its pace is shown otherwise when it slows down.
	if w.run.Unproven && interval > runEndSamples {
		return false
	}
	alike := like > max(kinFrom*weights, likeUsual) || interval < racingSamples && likeUsual < kinFrom*weights
	return alike && (runLikeUsual < alikeFrom*weights || max(w.run.Interval, interval/1.2) < min(abrupt*w.run.Before, runEndSamples))
}

func (v *View) outlineAt(at int64) (o outline, seen bool) {
	if seen = !v.deaf() && at+outlineReach < v.lead.Smooth.End() && !v.blind(at-outlineReach, at+outlineReach); seen {
		v.lead.Outline(o[:], at, outlineStride)
	}
	return o, seen
}
