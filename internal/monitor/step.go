package monitor

import (
	"ecgd/alarms"
	"ecgd/pipeline"
)

// Settings holds all that tunes the analysis.
type Settings struct {
	Pipeline pipeline.Settings
	Alarms   alarms.Settings
}

// DefaultSettings returns the defaults of both stages.
func DefaultSettings() Settings {
	return Settings{Pipeline: pipeline.DefaultSettings(), Alarms: alarms.DefaultSettings()}
}

// Step is all that is known after one frame. It and its slices are reused: copy what you keep.
type Step struct {
	*pipeline.Frame
	// QualityChanged is true in the first step, and whenever the level changes.
	QualityChanged bool
	// Alarms holds this step's alarm events.
	Alarms []alarms.Event
	// Active holds the latest event of each alarm that is not yet cleared.
	Active []alarms.Event
	// Judged is false in the first seconds, in which an empty Active is no all-clear.
	Judged bool
	// Standby is true during a declared break.
	Standby bool
	// RateBPM is the heart rate, if RateKnown.
	RateBPM   float64
	RateKnown bool
}
