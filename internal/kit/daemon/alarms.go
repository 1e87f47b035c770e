package daemon

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// noticeableStep is a change of the wall clock that is worth correcting the active list for.
const noticeableStep = 100 * time.Millisecond

// The list is repeated, since several brokers give a wildcard subscriber nothing retained. The intervals leave room
// under the promised 15 s and minute.
const repeatActive, repeatAllClear = 10 * time.Second, 55 * time.Second

// alarmPart publishes each alarm event, and then the list of active alarms. With each event it stores
// the alarms that are open, so that the next stream can close them however this one ends.
type alarmPart struct {
	*kit
	// active keeps each alarm as it was published, so that all its events give the same onset.
	active []message.AlarmEvent
	// orphans holds the alarms of earlier streams that are still to be cleared.
	orphans []openAlarm
	// wallOrigin and synced are the state of the wall clock that active's times rest on.
	wallOrigin time.Time
	synced     bool
	second     period
	// judged says that the signal has been read far enough for the list to be complete.
	judged bool
	// repeatAt is by the monotonic clock, since subscribers wait in real time whatever an emulation's speed.
	repeatAt time.Time
}

// openAlarm is an alarm as it is stored. A release before admissions stored no subject.
type openAlarm struct {
	message.AlarmEvent
	subject
}

func newAlarms(k *kit) (part, error) {
	p := &alarmPart{
		kit: k, active: []message.AlarmEvent{}, second: period{length: time.Second},
		wallOrigin: k.clock.wallOrigin(), synced: k.clock.now().Synced,
	}
	p.publishActive(0) // replaces an earlier stream's list
	return part{observe: p.observe, finish: p.finish}, nil
}

func (p *alarmPart) observe(step *monitor.Step) {
	changed := len(step.Alarms) > 0 || step.Judged != p.judged
	if !p.second.elapsed(step.Now) && !changed {
		return
	}
	p.judged = step.Judged
	stepped := p.followClock()
	p.closeOrphans(step.Now)
	for _, event := range step.Alarms {
		p.publish(event.At, p.own(p.track(event)))
	}
	if stepped || changed || time.Now().After(p.repeatAt) {
		p.publishActive(step.Now)
	}
}

func (p *alarmPart) publishActive(offset time.Duration) {
	list := slices.Clone(p.active)
	if !p.judged {
		list = append(list, p.placeholder())
	}
	if p.repeatAt = time.Now().Add(repeatAllClear); len(list) > 0 {
		p.repeatAt = time.Now().Add(repeatActive)
	}
	p.activeAlarms.Store(&list)
	p.retain(message.TopicActive, &message.Active{Header: p.clock.header(offset), Alarms: list})
}

// placeholder keeps the list from reading as an all-clear. A new field or kind would not: subscribers ignore those.
func (p *alarmPart) placeholder() message.AlarmEvent {
	event := alarms.Event{Kind: alarms.PoorSignal, State: alarms.Raised, Priority: alarms.Low}
	event.Evidence.Cause = "the signal has not been read yet"
	if len(p.resumed) > 0 {
		event.Evidence.Cause += fmt.Sprintf("; active before the restart: %v", p.resumed)
	}
	fields, _ := message.NewAlarmEvent(p.stream, event, p.clock.at(0)) // text cannot fail
	fields.Placeholder = true
	return fields
}

func (p *alarmPart) own(event message.AlarmEvent) openAlarm {
	return openAlarm{event, subject{p.config.Device, p.stay.patient}}
}

// finish closes a leaving patient's alarms. After a stop, the next start does.
func (p *alarmPart) finish() {
	if !p.handingOver() {
		return
	}
	for _, event := range p.active {
		p.orphans = append(p.orphans, p.own(event))
	}
	p.active = nil
	p.interruptOrphans(p.offset())
	p.activeAlarms.Store(&[]message.AlarmEvent{p.placeholder()})
}

func (p *alarmPart) publish(at time.Duration, alarm openAlarm) {
	open, event := append([]openAlarm{}, p.orphans...), alarm.AlarmEvent
	for _, active := range p.active {
		open = append(open, p.own(active))
	}
	note, _ := json.Marshal(open) // track has dropped what cannot be written
	p.enqueueFor(&alarm.subject, message.TopicAlarms, storage.Message{Lane: laneOf(event.Priority), Note: note}, &message.Alarm{Header: p.clock.header(at), AlarmEvent: event})
	p.log.Warn("alarm", "kind", event.Kind, "state", event.State, "priority", event.Priority, "id", event.ID)
}

// followClock moves the active alarms' onsets with a step of the wall clock, and reports whether it has changed.
func (p *alarmPart) followClock() bool {
	origin, synced := p.clock.wallOrigin(), p.clock.now().Synced
	step := origin.Sub(p.wallOrigin)
	if step.Abs() < noticeableStep && synced == p.synced {
		return false
	}
	for i := range p.active {
		p.active[i].Onset.Time = p.active[i].Onset.Add(step)
	}
	p.wallOrigin, p.synced = origin, synced
	return true
}

// closeOrphans clears the alarms that an earlier stream left open. The rules raise new ones for what still holds.
func (p *alarmPart) closeOrphans(offset time.Duration) {
	note := p.outbox.TakeNote()
	if len(note) == 0 {
		return
	}
	if err := json.Unmarshal(note, &p.orphans); err != nil {
		p.log.Error("cannot read all the alarms that were open at the last stop", "cause", err)
	}
	p.interruptOrphans(offset)
}

// interruptOrphans clears each under the name and the patient that it was raised for.
func (p *alarmPart) interruptOrphans(offset time.Duration) {
	for len(p.orphans) > 0 {
		orphan := p.orphans[0]
		p.orphans = p.orphans[1:]
		orphan.State, orphan.Interrupted, orphan.Device = alarms.Cleared, true, cmp.Or(orphan.Device, p.config.Device)
		p.publish(offset, orphan)
	}
}

// track converts an event, and applies it to the active list.
func (p *alarmPart) track(event alarms.Event) message.AlarmEvent {
	fields, err := message.NewAlarmEvent(p.stream, event, p.clock.at(event.Onset))
	if err != nil {
		p.log.Error("cannot publish an alarm's evidence", "kind", event.Kind, "cause", err)
	}
	fields.AcknowledgedBy = p.attention.acknowledgedBy(event)
	if i := slices.IndexFunc(p.active, func(a message.AlarmEvent) bool { return a.ID == fields.ID }); i >= 0 {
		if p.active[i].OnsetS == fields.OnsetS {
			fields.Onset = p.active[i].Onset
		}
		p.active = slices.Delete(p.active, i, i+1)
	}
	if event.State != alarms.Cleared {
		p.active = append(p.active, fields)
	}
	return fields
}

func laneOf(priority alarms.Priority) storage.Lane {
	switch priority {
	case alarms.Low:
		return storage.LowAlarms
	case alarms.Medium:
		return storage.MediumAlarms
	default:
		return storage.HighAlarms
	}
}
