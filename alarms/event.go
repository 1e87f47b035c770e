package alarms

import "time"

// Event is a change in the state of one alarm.
type Event struct {
	// ID counts an Engine's alarms from 1, and stays the same from Raised to Cleared.
	ID       uint64
	Kind     Kind
	State    State
	Priority Priority
	// At is when the change was decided. Onset and End bound the condition; End is set once Cleared.
	At, Onset, End time.Duration
	// Acknowledged is true once someone has acknowledged the alarm.
	Acknowledged bool
	Evidence     Evidence
}

// Evidence holds the figures that raised an alarm. Those that do not apply are zero.
type Evidence struct {
	RateBPM float64 `json:"rate_bpm,omitempty"`
	// Beats is how many beats the figures rest on.
	Beats int `json:"beats,omitempty"`
	// SilenceS is the time without a beat, in seconds.
	SilenceS float64 `json:"silence_s,omitempty"`
	// DurationS is how long the rhythm had lasted, in seconds.
	DurationS float64 `json:"duration_s,omitempty"`
	// Probability is the waveform network's estimate that the rhythm is ventricular.
	Probability float64 `json:"probability,omitempty"`
	// VentricularBeats counts those among Beats or, for FrequentPVCs, in the last minute.
	VentricularBeats int `json:"ventricular_beats,omitempty"`
	// CouplingS is the time from the beat before to a ventricular beat, in seconds.
	CouplingS float64 `json:"coupling_s,omitempty"`
	// VariabilityPercent is the RMS of successive RR differences, relative to the mean RR.
	VariabilityPercent float64  `json:"variability_percent,omitempty"`
	Electrodes         []string `json:"electrodes,omitempty"`
	// Began says of a tachycardia whether it began "abruptly", as a supraventricular run, or "gradually".
	Began string `json:"began,omitempty"`
	// Cause explains a technical alarm.
	Cause string `json:"cause,omitempty"`
}

// State is a step in an alarm's life.
type State string

// The states of an alarm.
const (
	Raised       State = "raised"
	Acknowledged State = "acknowledged"
	Cleared      State = "cleared"
)

// Priority says how soon someone must act.
type Priority string

// The priorities.
const (
	High   Priority = "high"
	Medium Priority = "medium"
	Low    Priority = "low"
)
