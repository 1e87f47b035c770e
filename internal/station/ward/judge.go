package ward

import (
	"crypto/rand"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/alarm"
)

const (
	// returnGrace lets a kit restart, or change its broker, without an alarm.
	returnGrace = 10 * time.Second
	// crossingTime is how far the alarms topic and the list of active alarms may be out of step.
	crossingTime = 10 * time.Second
)

// judge raises and ends the station's own alarms, and ends those whose end has been lost.
func (w *Ward) judge(now time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	silent, own := map[string]bool{}, map[alarms.Kind]alarm.Alarm{}
	for _, a := range w.alarms {
		k := w.kits[a.Device]
		switch {
		case !a.Active():
		case a.Own && a.Device == "" && a.Origin == w.options.Name:
			own[a.Kind] = a
		case a.Own && a.Device == "":
			if !slices.Contains(w.health.stations, a.Origin) && now.Sub(a.Received) > crossingTime {
				w.end(a, alarm.Interrupted)
			}
		case k == nil:
		case a.Own && k.retired():
			w.end(a, alarm.Interrupted)
		case a.Own && !k.offline && k.heardLive.After(a.Raised):
			w.end(a, alarm.Cleared)
		case a.Own:
			silent[a.Device] = true
		case now.Sub(a.Received) > crossingTime && (k.retired() || k.online(now, w.options.SilentAfter) && k.disowns(a)):
			w.end(a, alarm.Presumed)
		}
	}
	for _, k := range w.kits {
		if !k.missed && !k.retired() && w.health.listenedUntil.After(w.silentFrom(k)) {
			if k.missed = true; !silent[k.Device] {
				w.raiseSilent(k)
			}
		}
	}
	if h := &w.health; h.brokerFault == nil || now.Sub(h.brokerFaultSince) > lostAfter {
		w.follow(own, alarm.BrokerLost, alarms.High, h.brokerFault)
	}
	w.follow(own, alarm.DatabaseLost, alarms.High, w.databaseLost(now))
	if w.health.pagingKnown {
		w.follow(own, alarm.PagingFault, alarms.Medium, w.health.pagingFault)
	}
}

// disowns reports whether the kit has, since it raised an alarm, given a full list without it.
func (k *kit) disowns(a alarm.Alarm) bool {
	return k.stream != "" && k.alarmsKnown() && (a.Origin != k.stream || k.active.Time.After(a.Raised)) &&
		!slices.ContainsFunc(k.active.Alarms, func(listed alarm.Alarm) bool { return listed.ID == a.ID })
}

// silentFrom is when the kit counts as silent if it says nothing more.
func (w *Ward) silentFrom(k *kit) time.Time {
	from := slices.MaxFunc([]time.Time{k.heardLive, k.met, w.health.listeningSince}, time.Time.Compare).Add(k.lifetime(w.options.SilentAfter))
	if left := k.left.Add(returnGrace); k.left.After(w.health.listeningSince) && left.Before(from) {
		return left
	}
	return from
}

func (w *Ward) raiseSilent(k *kit) {
	a := ownAlarm(alarm.KitSilent, alarms.Medium, "no message")
	if k.offline {
		a.Evidence = evidence("disconnected")
	}
	if k.Discharged { // it may well be on a shelf
		a.Priority = alarms.Low
	}
	if a.Device, a.Patient = k.Device, k.Patient; !k.Heard.IsZero() {
		a.Onset = k.Heard.UTC().Truncate(time.Millisecond)
	}
	w.note(a)
}

// follow keeps an alarm about this station active while there is a fault.
func (w *Ward) follow(own map[alarms.Kind]alarm.Alarm, kind alarms.Kind, priority alarms.Priority, fault error) {
	switch a, active := own[kind]; {
	case fault != nil && !active:
		w.options.Log.Error("alarm raised", "kind", kind, "cause", fault)
		a = ownAlarm(kind, priority, fault.Error())
		a.Origin = w.options.Name
		w.note(a)
	case fault == nil && active:
		w.options.Log.Info("alarm cleared", "kind", kind)
		w.end(a, alarm.Cleared)
	}
}

func (w *Ward) end(a alarm.Alarm, ending alarm.Ending) {
	if a.Ending, a.Listed = ending, false; ending == alarm.Cleared {
		a.Ended = alarm.Now()
	}
	w.note(a)
}

func ownAlarm(kind alarms.Kind, priority alarms.Priority, cause string) alarm.Alarm {
	now := alarm.Now()
	return alarm.Alarm{
		Key: alarm.Key{ID: "station-" + strings.ToLower(rand.Text()[:16])}, Kind: kind, Priority: priority, Technical: true, Own: true,
		Evidence: evidence(cause), Onset: now, Raised: now, Received: now, ClockSynced: true,
	}
}

func evidence(cause string) json.RawMessage {
	text, _ := json.Marshal(alarms.Evidence{Cause: cause}) // a string cannot fail
	return text
}
