package message

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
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
	// PartOf is set if this is a stretch of a longer strip. See JoinStrip.
	PartOf *Whole `json:"part_of,omitempty"`
}

// ParseStrip reads a message on the strips topic. json.Unmarshal would leave microvolts, and 0 for missing signal.
func ParseStrip(payload []byte) (Strip, error) {
	var read struct {
		Strip
		Leads []struct {
			Name string
			UV   []sample
		} `json:"leads"`
	}
	if err := json.Unmarshal(payload, &read); err != nil {
		return Strip{}, err
	}
	for _, lead := range read.Leads {
		mv := make(Microvolts, len(lead.UV))
		for i, value := range lead.UV {
			mv[i] = float32(value)
		}
		read.Strip.Leads = append(read.Strip.Leads, StripLead{lead.Name, mv})
	}
	return read.Strip, read.check()
}

func (s *Strip) check() error {
	if s.RateHz <= 0 || len(s.Leads) == 0 {
		return errors.New("a strip needs a rate_hz and leads")
	}
	if slices.ContainsFunc(s.Leads, func(lead StripLead) bool { return len(lead.UV) != s.samples() }) {
		return errors.New("a strip's leads differ in length")
	}
	return nil
}

func (s *Strip) samples() int { return len(s.Leads[0].UV) }

// sample reads microvolts as millivolts, and null as NaN.
type sample float32

func (s *sample) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*s = sample(math.NaN())
		return nil
	}
	uv, err := strconv.ParseFloat(string(text), 64)
	*s = sample(uv / 1000)
	return err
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
