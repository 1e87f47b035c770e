package daemon

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// attention knows which alarms wait for someone, and who has come. It is safe for concurrent use.
type attention struct {
	mu     sync.Mutex
	alarms []watchedAlarm
	// listeners are told of an alarm that is acknowledged after its end, in the monitor's goroutine.
	listeners []func(id, by string)
}

// watchedAlarm is active, or latched: high, over and not acknowledged. A later one of its kind takes a latched one's place.
type watchedAlarm struct {
	id string
	alarms.Event
	// by is set as soon as someone asks, which is a step before the engine confirms it.
	by string
}

func (a *watchedAlarm) latched() bool {
	return a.State == alarms.Cleared && a.Priority == alarms.High && !a.Acknowledged
}

func newAttention(k *kit) (part, error) {
	a := &k.attention
	return part{
		observe: func(step *monitor.Step) {
			for _, seen := range a.follow(k.stream, step.Alarms) {
				event := message.Event{By: seen.by, AlarmID: seen.id}
				k.date(&event, message.EventAcknowledged, step.Now)
				k.announce(storage.Events, &event)
				if seen.State == alarms.Cleared {
					for _, listener := range a.listeners {
						listener(seen.id, seen.by)
					}
				}
			}
		},
		begin: func() error {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.alarms = nil
			return nil
		},
	}, nil
}

// follow takes a step's events, and returns the alarms that it finds newly acknowledged.
func (a *attention) follow(stream string, events []alarms.Event) (seen []watchedAlarm) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.alarms = slices.DeleteFunc(a.alarms, func(w watchedAlarm) bool { return w.State == alarms.Cleared && !w.latched() })
	for _, event := range events {
		id := message.AlarmID(stream, event.ID)
		if i := a.indexOf(id); i >= 0 {
			if a.alarms[i].Event = event; event.State == alarms.Acknowledged {
				seen = append(seen, a.alarms[i])
			}
			continue
		}
		if event.Priority == alarms.High {
			a.alarms = slices.DeleteFunc(a.alarms, func(w watchedAlarm) bool { return w.Kind == event.Kind && w.latched() && w.by == "" })
		}
		a.alarms = append(a.alarms, watchedAlarm{id: id, Event: event})
	}
	for i := range a.alarms {
		if w := &a.alarms[i]; w.latched() && w.by != "" {
			w.Acknowledged = true
			seen = append(seen, *w)
		}
	}
	return seen
}

func (a *attention) indexOf(id string) int {
	return slices.IndexFunc(a.alarms, func(w watchedAlarm) bool { return w.id == id })
}

// latch takes up an alarm that an earlier run left latched.
func (a *attention) latch(id string, kind alarms.Kind) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.alarms = append(a.alarms, watchedAlarm{id: id, Event: alarms.Event{Kind: kind, State: alarms.Cleared, Priority: alarms.High}})
}

func (a *attention) anyLatched() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.ContainsFunc(a.alarms, func(w watchedAlarm) bool { return w.latched() })
}

// acknowledgedBy answers for an event of the present step.
func (a *attention) acknowledgedBy(event alarms.Event) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	if i := slices.IndexFunc(a.alarms, func(w watchedAlarm) bool { return w.ID == event.ID }); i >= 0 && event.Acknowledged {
		return a.alarms[i].by
	}
	return ""
}

// acknowledgeWhere acknowledges the alarms that match, and reports whether any does.
func (k *kit) acknowledgeWhere(by string, matches func(*watchedAlarm) bool) (found bool) {
	a := &k.attention
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := range a.alarms {
		w := &a.alarms[i]
		if !matches(w) {
			continue
		}
		if found = true; w.by == "" {
			if w.by = by; w.State != alarms.Cleared {
				k.monitor.Acknowledge(w.ID)
			}
		}
	}
	return found
}

// acknowledge does nothing for an alarm that is already acknowledged, or over and not latched.
func (k *kit) acknowledge(id, by string) error {
	if k.acknowledgeWhere(by, func(w *watchedAlarm) bool { return w.id == id }) {
		return nil
	}
	k.streamLock.Lock()
	defer k.streamLock.Unlock()
	if number, ours := strings.CutPrefix(id, k.stream+"-"); !ours || number == "" || strings.Trim(number, "0123456789") != "" {
		return fmt.Errorf("%.40q is no alarm of this stream", id)
	}
	return nil
}
