package ward

import (
	"encoding/json"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/alarm"
	"ecgd/internal/wire/message"
)

// This file takes in the messages that say how a kit is now. Each method fails only if there are too many kits.

// mostNews bounds what is held for a database that is away. The alarms topic is held back by the broker instead.
const mostNews = 50_000

// Active is a kit's list of its active alarms.
type Active struct {
	message.Header
	Alarms []alarm.Alarm
	// Complete is false while the kit has not read its signal.
	Complete bool
}

// Settings is what the ward needs of a kit's settings, and the whole message.
type Settings struct {
	message.Header
	Disabled []alarms.Kind   `json:"disabled"`
	Control  bool            `json:"control"`
	Payload  json.RawMessage `json:"-"`
}

// hear runs update on the sender. A retained message may be of any age, so it is no sign of life, and is ignored
// if it is of another stream than the one that is being heard. A farewell is not, since a will may date from an earlier patient.
func (w *Ward) hear(header message.Header, retained, farewell bool, update func(*kit)) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	k, err := w.kit(header.Device)
	if err != nil {
		return err
	}
	now := time.Now()
	switch {
	case !retained && !farewell:
		k.Heard, k.heardLive, k.stream, k.offline, k.left, k.missed = now, now, header.Stream, false, time.Time{}, false
		k.watch(header.Patient)
	case k.retired() || retained && k.heardLive.After(w.health.listeningSince) && header.Stream != k.stream:
		return nil
	}
	update(k)
	return nil
}

func (k *kit) watch(patient string) {
	k.Discharged = patient == "" && (k.Discharged || k.Patient != "" && !k.fresh)
	k.Patient, k.fresh = patient, false
}

// HearVitals takes a kit's vitals.
func (w *Ward) HearVitals(vitals message.Vitals, retained bool) error {
	return w.hear(vitals.Header, retained, false, func(k *kit) {
		if !retained {
			k.vitals, k.vitalsAt = vitals, time.Now()
		}
	})
}

// HearSettings takes a kit's settings.
func (w *Ward) HearSettings(settings Settings, retained bool) error {
	return w.hear(settings.Header, retained, false, func(k *kit) { k.settings = settings })
}

// HearStatus takes a kit's status or will.
func (w *Ward) HearStatus(status message.Status, retained bool) error {
	return w.hear(status.Header, retained, !status.Online, func(k *kit) {
		now := time.Now()
		k.status = status
		switch heardNow := k.heardLive.After(w.health.listeningSince); {
		case retained && heardNow:
		case !status.Online:
			if k.offline = true; !retained {
				k.left = now
			}
			if k.fresh { // a will's patient is that of the start of its connection
				k.watch(status.Patient)
			}
		case retained:
			k.offline = false
			k.watch(status.Patient)
			if at := status.Time.Time; at.After(k.Heard) && at.Before(now) && (status.ClockSynced || now.Sub(at) < status.Lifetime()) {
				k.Heard = at
			}
		}
	})
}

// HearActive takes a kit's list of active alarms. It brings in what the alarms topic has missed, or has yet to deliver.
func (w *Ward) HearActive(active Active, retained bool) error {
	return w.hear(active.Header, retained, false, func(k *kit) {
		if k.active = active; k.heardLive.IsZero() { // it is more recent than a will
			k.watch(active.Patient)
		}
		for _, listed := range active.Alarms {
			known, ok := w.alarms[listed.Key]
			differs := known.Ending == alarm.Presumed || listed.AcknowledgedAtKit && !known.AcknowledgedAtKit ||
				alarm.Urgency(listed.Priority) > alarm.Urgency(known.Priority)
			if (!ok || differs) && len(w.news) < mostNews {
				listed.Listed = true
				w.note(listed)
			}
		}
	})
}
