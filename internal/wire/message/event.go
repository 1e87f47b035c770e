package message

import (
	"time"

	"ecgd/alarms"
	"ecgd/pipeline"
)

// BeatFields is what `analyze --json` and the beats topic both say of a beat.
type BeatFields struct {
	Type      string         `json:"type"`
	OffsetS   float64        `json:"offset_s"`
	RRS       *float64       `json:"rr_s"`
	Class     pipeline.Class `json:"class"`
	Published bool           `json:"published"`
	Label     string         `json:"label,omitempty"`
	Features  *Features      `json:"features,omitempty"`
}

// Features is a beat's shape, with its Q, R and S points as offsets.
type Features struct {
	QS float64 `json:"q_s"`
	RS float64 `json:"r_s"`
	SS float64 `json:"s_s"`
	*pipeline.Features
}

// QualityFields is what `analyze --json` and the quality topic both say of a change of level.
type QualityFields struct {
	Type    string         `json:"type"`
	OffsetS float64        `json:"offset_s"`
	Level   pipeline.Level `json:"level"`
	Cause   pipeline.Cause `json:"cause,omitempty"`
}

// AlarmFields is what `analyze --json` and the alarms topic both say of an alarm event.
type AlarmFields struct {
	Type     string          `json:"type"`
	Kind     alarms.Kind     `json:"kind"`
	State    alarms.State    `json:"state"`
	Priority alarms.Priority `json:"priority"`
	OffsetS  float64         `json:"offset_s"`
	OnsetS   float64         `json:"onset_s"`
	EndS     *float64        `json:"end_s,omitempty"`
	Evidence alarms.Evidence `json:"evidence"`
}

// FromBeat converts a beat. An unknown RR interval becomes null.
func FromBeat(beat pipeline.Beat) BeatFields {
	fields := BeatFields{Type: "beat", OffsetS: Seconds(beat.At), Class: beat.Class, Published: beat.Published, Label: beat.Label}
	if beat.RR > 0 {
		fields.RRS = new(Seconds(beat.RR))
	}
	if f := beat.Features; f != nil {
		fields.Features = &Features{QS: Seconds(f.Q), RS: Seconds(f.R), SS: Seconds(f.S), Features: f}
	}
	return fields
}

// FromQuality converts a change of level.
func FromQuality(quality pipeline.Quality) QualityFields {
	return QualityFields{Type: "quality", OffsetS: Seconds(quality.Since), Level: quality.Level, Cause: quality.Cause}
}

// FromAlarm converts an alarm event.
func FromAlarm(event alarms.Event) AlarmFields {
	fields := AlarmFields{
		Type: "alarm", Kind: event.Kind, State: event.State, Priority: event.Priority,
		OffsetS: Seconds(event.At), OnsetS: Seconds(event.Onset), Evidence: event.Evidence,
	}
	if event.State == alarms.Cleared {
		fields.EndS = new(Seconds(event.End))
	}
	return fields
}

// Seconds returns d in seconds, to the millisecond.
func Seconds(d time.Duration) float64 {
	return float64(d.Round(time.Millisecond).Milliseconds()) / 1000
}
