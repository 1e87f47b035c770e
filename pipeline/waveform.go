package pipeline

import (
	"time"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/rhythm"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// Waveform is what the signal itself shows, whatever the detector and the gate make of it.
type Waveform struct {
	// At is the end of the 2.3 s that the next four fields are about. It is at most 0.6 s before Frame.Now,
	// and 0 until there is that much signal.
	At time.Duration
	// Ventricular is the probability of ventricular tachycardia, flutter or fibrillation,
	// and Fibrillation that of the last two alone.
	Ventricular, Fibrillation float32
	// RateBPM is the rate of those waves, or 0.
	RateBPM float32
	// Organised is the probability that some lead shows beats of any other rhythm.
	Organised float32

	// Unclaimed is the last time that a usable lead showed what may be a beat, well away from any that was found.
	Unclaimed time.Duration
	// Quiet is for how long, up to Frame.Settled, some lead has plainly shown no beat. It is 0 in intervals under 1.3 s.
	Quiet time.Duration
	// PWaves is near 1 while the same wave comes before each beat, and near 0 while none does.
	PWaves float32
}

func (w *Waveform) fill(found *waveform.Findings) {
	w.At, w.Ventricular, w.Fibrillation, w.RateBPM = duration(found.At), found.Ventricular, found.Fibrillation, found.RateBPM
	w.Organised, w.Unclaimed, w.Quiet, w.PWaves = found.Organised, duration(found.Unclaimed), duration(found.QuietSamples), found.PWaves
}

// watchedDetector corrects a detector's view of the signal by the watcher's.
type watchedDetector struct {
	detection.Detector
	watcher *waveform.Watcher
	account *rhythm.Account
}

// Condition lets neither a ventricular rhythm pass for noise, nor deaf leads for a quiet heart.
func (d *watchedDetector) Condition() lead.Condition {
	const sure = 0.9
	condition := d.Detector.Condition()
	switch {
	case condition.Blind():
		return condition
	case d.watcher.Ventricular >= sure || d.account.Fibrillating():
		return lead.Condition{}
	case d.watcher.Deafness != lead.None:
		return lead.Condition{Grade: lead.Unusable, Cause: d.watcher.Deafness}
	case condition.Grade == lead.Good && (d.account.Blurred() || d.watcher.Swaying()):
		return lead.Condition{Grade: lead.Degraded, Cause: lead.Motion}
	default:
		return condition
	}
}
