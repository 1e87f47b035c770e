package message

import (
	"math"
	"strconv"

	"ecgd/alarms"
)

// Strip is a message on the strips topic.
type Strip struct {
	Header
	// AlarmID and Kind are empty in a strip that was asked for.
	AlarmID string      `json:"alarm_id,omitempty"`
	Kind    alarms.Kind `json:"kind,omitempty"`
	// MarkID is set in the strip of a symptom.
	MarkID  string  `json:"mark_id,omitempty"`
	From    Time    `json:"from"`
	FromS   float64 `json:"from_s"`
	ToS     float64 `json:"to_s"`
	Partial bool    `json:"partial"`
	RateHz  int     `json:"rate_hz"`
	// Beats includes those that the gate withheld.
	Beats []BeatFields `json:"beats"`
	Leads []StripLead  `json:"leads"`
}

// StripLead is one measured lead of a Strip.
type StripLead struct {
	Name string     `json:"name"`
	UV   Microvolts `json:"uv"`
}

// Microvolts holds millivolts, and is written as whole microvolts, with null for missing signal.
type Microvolts []float32

// MarshalJSON implements json.Marshaler.
func (m Microvolts) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 5*len(m)+2), '[')
	for i, mv := range m {
		if i > 0 {
			text = append(text, ',')
		}
		if uv := math.Round(1000 * float64(mv)); math.Abs(uv) <= math.MaxInt32 { // false for NaN
			text = strconv.AppendInt(text, int64(uv), 10)
		} else {
			text = append(text, "null"...)
		}
	}
	return append(text, ']'), nil
}
