package message

import (
	"strconv"

	"ecgd/alarms"
)

// This file holds the messages about what people have done with a kit.

// The topics, under Prefix.
const (
	TopicEvents   = "events"
	TopicSettings = "settings"
)

// The values of Event.Event.
const (
	EventAdmitted      = "admitted"
	EventDischarged    = "discharged"
	EventStandby       = "standby"
	EventResumed       = "resumed"
	EventMarked        = "marked"
	EventLimitsChanged = "limits_changed"
	EventAcknowledged  = "acknowledged"
	EventRefused       = "refused"
)

// Event is a message on the events topic. An admission and a discharge both carry their own patient.
type Event struct {
	Header
	Event string `json:"event"`
	// By is who did it: a command's by, or else mqtt, console, button, a local user, or kit for the kit itself.
	By      string  `json:"by"`
	OffsetS float64 `json:"offset_s"`
	// Command and CommandID name the command that this answers, if there was one.
	Command   string `json:"command,omitempty"`
	CommandID string `json:"command_id,omitempty"`
	// Cause says why a command was refused, or why a standby ended by itself.
	Cause string `json:"cause,omitempty"`
	// Until is the latest end of a standby.
	Until Time `json:"until,omitzero"`
	// Text is a mark's symptom, and MarkID is also in its strip.
	Text   string `json:"text,omitempty"`
	MarkID string `json:"mark_id,omitempty"`
	// AlarmID is the alarm that was acknowledged.
	AlarmID string   `json:"alarm_id,omitempty"`
	Changes []Change `json:"changes,omitempty"`
}

// MarkID names a symptom's strip as AlarmID does an alarm.
func MarkID(stream string, number uint64) string {
	return stream + "-m" + strconv.FormatUint(number, 10)
}

// Change is one limit's change. Its key is as in the configuration: alarms.tachycardia.above_bpm.
type Change struct {
	Key  string `json:"key"`
	From any    `json:"from"`
	To   any    `json:"to"`
}

// Standby is a declared break, in which a missing or poor signal raises no alarm.
type Standby struct {
	Since Time   `json:"since"`
	Until Time   `json:"until"`
	By    string `json:"by"`
}

// Settings is the retained message on the settings topic.
type Settings struct {
	Header
	// Alarms holds the limits in force under the configuration's keys. A duration is text, such as "4s".
	Alarms   map[alarms.Kind]map[string]any `json:"alarms"`
	Disabled []alarms.Kind                  `json:"disabled"`
	// Overridden lists the keys that set_limits has set for this patient.
	Overridden []string `json:"overridden"`
	// Commands and Control say which commands the kit obeys.
	Commands    bool    `json:"commands"`
	Control     bool    `json:"control"`
	StandbyMaxS float64 `json:"standby_max_s"`
}
