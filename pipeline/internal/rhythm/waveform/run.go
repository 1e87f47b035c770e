package waveform

import (
	"cmp"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A run begins above 100 bpm, and lasts while it is above 90. Above 150, only the usual beat ends it.
	runStartSamples, runEndSamples, racingSamples = 60 * lead.Second / 100, 60 * lead.Second / 90, 60 * lead.Second / 150
	// With no usual beat to compare, a wide rhythm above this rate is taken for a ventricular one.
	unprovenBPM     = 125
	unprovenSamples = 60 * lead.Second / unprovenBPM
	// So many suspect beats in a row begin a run, so many make an alarm likely, and so many others end it.
	beginBeats, confirmBeats, endBeats = 3, 5, 4
)

// Run is a fast rhythm that may be ventricular. While it is on, nothing is learned as normal.
type Run struct {
	On bool `json:"on"`
	// A Confirmed run lasts until its beats change their shape or slow down, whatever the classifier and the network
	// come to say of them.
	Confirmed bool `json:"confirmed"`
	// Unproven says that the run was confirmed only by its width and pace, so that the classifier takes it for the norm.
	Unproven bool `json:"unproven"`
	// The mean intervals in the run and before it, in samples.
	Interval float32 `json:"interval"`
	Before   float32 `json:"before"`

	// beats counts the run's, and ventricular the last ones while they are of that class.
	beats, ventricular int
	// strangers rises with each beat that does not continue the run, and falls slowly with each that does.
	strangers float32
	// widthOdds is the mean of the run's classes.Verdict.WidthOdds.
	widthOdds float32
}

// InRun reports whether a run is going on.
func (w *Watcher) InRun() bool { return w.run.On }

// Follow takes each beat with its verdict, and returns its class.
func (w *Watcher) Follow(beat classes.Beat, verdict classes.Verdict) (class byte) {
	const sure = 0.9
	r, interval := &w.run, float32(cmp.Or(beat.RR, beat.NextRR))
	if interval == 0 {
		return verdict.Class
	}
	fast, proven := interval < runStartSamples, w.knowsUsual()
	if r.ventricular++; verdict.Class != 'V' || !fast {
		r.ventricular = 0
	}
	suspect := r.ventricular > 0 || fast && w.Ventricular >= 0.5
	if !proven {
		suspect = fast && (interval+r.Interval*float32(r.beats))/float32(r.beats+1) < unprovenSamples && verdict.WidthOdds > 0
	}
	kin := r.Confirmed && interval < min(runEndSamples, 1.3*r.Interval) && w.continues(beat.At, interval)
	switch {
	case suspect || kin:
		w.extendRun(beat.At, interval, verdict)
		r.On = r.On || r.beats >= beginBeats || !proven
		if proven {
			r.Confirmed = r.Confirmed || r.On && (r.ventricular >= confirmBeats || w.Ventricular >= sure)
		} else if r.beats >= confirmBeats && r.Interval < unprovenSamples && r.widthOdds > 0 {
			r.Confirmed, r.Unproven = true, true
		}
	case !r.On:
		*r = Run{Before: r.Before + (min(interval, 2*lead.Second)-r.Before)/4}
	case beat.Trusted:
		if r.strangers++; r.strangers >= endBeats {
			*r = Run{Before: interval}
		}
	}
	if kin {
		if w.RunAt = beat.At; r.Unproven {
			return 'V'
		}
	}
	return verdict.Class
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
	alike := like > max(kinFrom*weights, likeUsual) || interval < racingSamples && likeUsual < kinFrom*weights
	return alike && (runLikeUsual < alikeFrom*weights || w.run.Interval < abrupt*w.run.Before)
}

func (v *View) outlineAt(at int64) (o outline, seen bool) {
	if seen = !v.deaf() && at+outlineReach < v.lead.Smooth.End() && !v.blind(at-outlineReach, at+outlineReach); seen {
		v.lead.Outline(o[:], at, outlineStride)
	}
	return o, seen
}
