package watch

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
)

// maxShown bounds the alarms that are remembered of a kit that sends no list.
const maxShown = 100

// shownAlarm is an alarm that has had its line, as of a time on the kit's clock.
type shownAlarm struct {
	alarm
	at time.Time
}

func (k *kit) findShown(a alarm) int {
	return slices.IndexFunc(k.shown, func(s shownAlarm) bool { return s.ID == a.ID && s.Kind == a.Kind })
}

func (k *kit) noteShown(a alarm, at time.Time) {
	if i := k.findShown(a); i < 0 {
		k.shown = append(k.shown[max(len(k.shown)-maxShown+1, 0):], shownAlarm{a, at})
	} else if k.shown[i].State != alarms.Cleared { // events can come out of order
		k.shown[i] = shownAlarm{a, at}
	}
}

type activeList struct {
	message.Header
	Alarms []alarm `json:"alarms"`
}

// describeActive prints what a list says that the alarms topic has not: the watch may have missed any event.
func (p *printer) describeActive(k *kit, list activeList) {
	at := list.Time.Time
	for _, a := range list.Alarms {
		if k.findShown(a) >= 0 {
			continue
		}
		if k.noteShown(a, at); a.Placeholder {
			p.line(at, k, "unknown", fmt.Sprint(a.Evidence["cause"]))
		} else {
			p.line(at, k, "ACTIVE", alarmText(a))
		}
	}
	if slices.ContainsFunc(list.Alarms, func(a alarm) bool { return a.Placeholder }) {
		return // it may be incomplete
	}
	k.shown = slices.DeleteFunc(k.shown, func(s shownAlarm) bool {
		// Only a list of its own stream speaks for an alarm: another may be a twin's.
		gone := s.at.Before(at) && strings.HasPrefix(s.ID, list.Stream+"-") && !slices.ContainsFunc(list.Alarms, func(a alarm) bool { return a.ID == s.ID })
		if gone && s.State != alarms.Cleared && !s.Placeholder {
			p.line(at, k, "ended", s.Kind.Title()+" is no longer active")
		}
		return gone
	})
}
