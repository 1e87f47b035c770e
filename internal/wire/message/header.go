// Package message defines the JSON that ecgd publishes and prints.
package message

import "time"

// version is the `v` of every message. New fields do not change it.
const version = 1

// Header holds the fields that all messages share. A message embeds it, and its publisher fills it in.
type Header struct {
	V      int    `json:"v"`
	Device string `json:"device"`
	// Patient is whom the message is about, and empty while nobody is admitted.
	Patient string `json:"patient,omitempty"`
	Time    Time   `json:"time"`
	// Stream changes with each start, admission and discharge, so it never has two patients.
	Stream string `json:"stream"`
	// Seq is set in durable messages only.
	Seq uint64 `json:"seq,omitempty"`
	// ClockSynced says whether the message's times come from a synchronised clock.
	ClockSynced bool `json:"clock_synced"`
}

// Body is a pointer to a struct that embeds a Header.
type Body interface {
	Stamp(device, stream string, seq uint64, clockSynced bool)
	Head() *Header
}

// Head returns the header of the message that embeds it.
func (h *Header) Head() *Header { return h }

// Stamp says who sends the message. A Time that is not yet set becomes the present.
func (h *Header) Stamp(device, stream string, seq uint64, clockSynced bool) {
	h.V, h.Device, h.Stream, h.Seq, h.ClockSynced = version, device, stream, seq, clockSynced
	if h.Time.IsZero() {
		h.Time = Time{time.Now()}
	}
}

const timeLayout = `"2006-01-02T15:04:05.000Z"`

// Time is written in RFC 3339, in UTC and to the millisecond, so that it also sorts as text.
type Time struct{ time.Time }

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	return t.UTC().AppendFormat(nil, timeLayout), nil
}
