package pipeline

import "time"

// Episode is a stretch in which the heart did one notable thing.
type Episode struct {
	Kind EpisodeKind
	// Onset and End are its first and last beats, those on either side of a pause, or the bounds of fibrillation.
	Onset, End time.Duration
	// Beats is 0 where beats were not counted.
	Beats int
	// RateBPM is the mean rate or, while a ventricular run goes on, the latest. It is 0 if it was not measured.
	RateBPM float64
}

// EpisodeKind names what the heart does in an Episode.
type EpisodeKind string

// The kinds of episode.
const (
	Couplet                 EpisodeKind = "couplet"              // exactly two ventricular beats
	VentricularRun          EpisodeKind = "ventricular_run"      // three or more, at any rate
	SupraventricularRun     EpisodeKind = "supraventricular_run" // three or more
	Bigeminy                EpisodeKind = "bigeminy"
	Trigeminy               EpisodeKind = "trigeminy"
	Pause                   EpisodeKind = "pause" // 2 s or more; it is listed as ongoing from 1.5 s on
	AtrialFibrillation      EpisodeKind = "atrial_fibrillation"
	VentricularFibrillation EpisodeKind = "ventricular_fibrillation"
)
