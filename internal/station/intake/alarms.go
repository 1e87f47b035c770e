package intake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/alarm"
	"ecgd/internal/station/ward"
	"ecgd/internal/wire/message"
)

// alarmEvent keeps the evidence as it came, with the figures that this release does not know.
type alarmEvent struct {
	message.AlarmEvent
	Evidence json.RawMessage `json:"evidence"`
}

func (r reader) alarm() (alarm.Alarm, message.Header, error) {
	var body struct {
		message.Header
		alarmEvent
		Late bool `json:"late"`
	}
	if err := r.decode(&body); err != nil {
		return alarm.Alarm{}, body.Header, err
	}
	change, err := body.read(body.Header)
	if change.Late = body.Late; plausible(body.Time.Time) && !body.Interrupted {
		change.Raised = body.Time.UTC().Truncate(time.Millisecond)
	}
	return change, body.Header, err
}

// read makes the best of an odd alarm, and refuses only one that has no name.
func (e alarmEvent) read(header message.Header) (alarm.Alarm, error) {
	const mostEvidenceBytes = 4096
	if e.ID == "" || e.Kind == "" {
		return alarm.Alarm{}, errors.New("an alarm lacks its id or its kind")
	}
	a := alarm.Alarm{
		Key: alarm.Key{Device: header.Device, ID: e.ID}, Patient: header.Patient, Origin: header.Stream, ClockSynced: header.ClockSynced,
		Kind: e.Kind, Priority: e.Priority, Technical: e.Technical, Evidence: e.Evidence, Received: alarm.Now(),
		AcknowledgedAtKit: e.Acknowledged || e.State == alarms.Acknowledged,
	}
	if alarm.Urgency(a.Priority) < 0 {
		a.Priority = alarms.High
	}
	if !bytes.HasPrefix(a.Evidence, []byte("{")) || len(a.Evidence) > mostEvidenceBytes {
		a.Evidence = json.RawMessage("{}")
	}
	a.Onset = firstPlausible(e.Onset.Time, header.Time.Time, a.Received)
	timeAt := func(offsetS float64) time.Time {
		return firstPlausible(a.Onset.Add(time.Duration(max(offsetS-e.OnsetS, 0)*float64(time.Second)).Round(time.Millisecond)), a.Onset)
	}
	// This is the time of the event at hand. Of all an alarm's events, the earliest stands.
	a.Raised = timeAt(e.OffsetS)
	switch {
	case e.State != alarms.Cleared:
	case e.Interrupted:
		a.Ending = alarm.Interrupted
	case e.EndS != nil:
		a.Ending, a.Ended = alarm.Cleared, timeAt(*e.EndS)
	default:
		a.Ending = alarm.Cleared
	}
	return a, cmp.Or(checkName("id", e.ID), checkName("kind", string(e.Kind)))
}

func firstPlausible(times ...time.Time) time.Time {
	for _, at := range times {
		if plausible(at) {
			return at.UTC().Truncate(time.Millisecond)
		}
	}
	return time.Time{}
}

type activeList struct {
	message.Header
	Alarms []alarmEvent `json:"alarms"`
}

// read returns as much of the list as it can, also with an error.
func (l activeList) read() (active ward.Active, fault error) {
	active = ward.Active{Header: l.Header, Complete: l.Alarms != nil}
	for _, event := range l.Alarms {
		listed, err := event.read(l.Header)
		if err != nil || event.Placeholder {
			active.Complete, fault = false, cmp.Or(fault, err)
			continue
		}
		active.Alarms = append(active.Alarms, listed)
	}
	return active, fault
}
