package message

import (
	"bytes"
	"encoding/json"
	"slices"
	"time"

	"ecgd/internal/base/lazy"
)

// This file holds what is added to a queued message, or mended in it, at the moment it is sent.

// lateAfter is far above the time that a healthy link takes, and small beside the 10 s
// within which a monitor is expected to announce an arrest.
const lateAfter = 2 * time.Second

// Delivery says how long an alarm waited: for the analysis, in the outbox, and behind what was on its way.
type Delivery struct {
	Late bool `json:"late"`
	// DelayS is null if the alarm was queued before a reboot.
	DelayS *float64 `json:"delay_s"`
}

// WithDelivery returns a copy of an Alarm's JSON with the fields of a Delivery added.
// An alarm whose delay is not known is late.
func WithDelivery(alarm []byte, delay time.Duration, known bool) []byte {
	delivery := Delivery{Late: !known || delay > lateAfter}
	if known {
		delivery.DelayS = new(Seconds(delay))
	}
	fields, err := json.Marshal(delivery)
	if err != nil || len(alarm) <= len("{}") || alarm[len(alarm)-1] != '}' {
		return alarm
	}
	return slices.Concat(alarm[:len(alarm)-1], []byte{','}, fields[1:])
}

// A quote inside a JSON string is escaped, so neither pattern can match a user's text.
var (
	timeField        = lazy.Regexp(`"\w+":"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"`)
	unsynced, synced = []byte(`"clock_synced":false`), []byte(`"clock_synced":true`)
)

// textFields hold people's text, which may look like a time. FHIR has a patient's and a device's name under value.
var textFields = []string{`"device"`, `"patient"`, `"by"`, `"acknowledged_by"`, `"text"`, `"command_id"`, `"value"`, `"display"`}

// SaysUnsynced reports whether a message's JSON has a false clock_synced.
func SaysUnsynced(payload []byte) bool { return bytes.Contains(payload, unsynced) }

// WithClockSynced returns a copy of a message's JSON as it would be had the clock been right:
// every Time is moved by the step that has corrected the clock since.
func WithClockSynced(payload []byte, step time.Duration) []byte {
	// An interrupted alarm's onset is from an earlier stream, and mostly from an earlier boot's clock.
	interrupted := bytes.Contains(payload, []byte(`"interrupted":true`))
	moved := timeField().ReplaceAllFunc(payload, func(field []byte) []byte {
		name, value, _ := bytes.Cut(field, []byte(":"))
		at, err := time.Parse(timeLayout, string(value))
		if err != nil || slices.Contains(textFields, string(name)) || interrupted && string(name) == `"onset"` {
			return field
		}
		return at.Add(step).Round(time.Millisecond).AppendFormat(slices.Concat(name, []byte(":")), timeLayout)
	})
	return bytes.Replace(moved, unsynced, synced, 1)
}
