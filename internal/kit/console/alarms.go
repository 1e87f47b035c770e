package console

import (
	"encoding/json"
	"net/http"
	"slices"

	"ecgd/alarms"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
)

// recentAlarms bounds the cleared alarms that are kept, and so the memory of their strips.
const recentAlarms = 20

// listedAlarm is an alarm's latest event.
type listedAlarm struct {
	message.AlarmEvent
	Title    string `json:"title"`
	HasStrip bool   `json:"has_strip"`

	number uint64
	strip  *stripView
}

// alarmLog holds every active alarm and the latest cleared ones, in the order of their last event.
type alarmLog struct {
	list []listedAlarm
	// revision changes whenever list does.
	revision int64
}

func (l *alarmLog) find(id string) int {
	return slices.IndexFunc(l.list, func(a listedAlarm) bool { return a.ID == id })
}

func (l *alarmLog) note(number uint64, event message.AlarmEvent) {
	var alarm listedAlarm
	if i := l.find(event.ID); i >= 0 {
		alarm = l.list[i]
		l.list = slices.Delete(l.list, i, i+1)
	}
	alarm.number, alarm.AlarmEvent, alarm.Title = number, event, event.Kind.Title()
	l.list = append(l.list, alarm)
	l.revision++
	l.trim()
}

// trim forgets low priorities first, so that chronic ectopy cannot push an asystole off the list.
// It spares the newer half, so that the list stays recent whatever its priorities.
func (l *alarmLog) trim() {
	var cleared []int
	for i, alarm := range l.list {
		if alarm.State == alarms.Cleared {
			cleared = append(cleared, i)
		}
	}
	if len(cleared) <= recentAlarms {
		return
	}
	rank := map[alarms.Priority]int{alarms.Low: 0, alarms.Medium: 1, alarms.High: 2}
	least := slices.MinFunc(cleared[:len(cleared)-recentAlarms/2], func(i, j int) int {
		return rank[l.list[i].Priority] - rank[l.list[j].Priority]
	})
	l.list = slices.Delete(l.list, least, least+1)
}

func (l *alarmLog) attach(id string, view *stripView) {
	if i := l.find(id); i >= 0 {
		l.list[i].strip, l.list[i].HasStrip = view, true
		l.revision++
	}
}

// stripView is a strip without its derived leads, which would more than double its memory.
type stripView struct {
	StartS float64   `json:"start_s"`
	AlarmS float64   `json:"alarm_s"`
	Leads  []string  `json:"leads"`
	MV     []samples `json:"mv"`
	Beats  []beat    `json:"beats"`
}

func newStripView(s *strip.Strip) *stripView {
	view := &stripView{StartS: message.Seconds(s.Start), AlarmS: message.Seconds(s.Alarm.At), Beats: appendBeats([]beat{}, s.Beats)}
	for i, lead := range s.Leads {
		if !lead.Derived {
			view.Leads, view.MV = append(view.Leads, lead.Name), append(view.MV, s.MV[i])
		}
	}
	return view
}

// requestedAlarm goes by the full id, so a page left over from an earlier stream cannot reach a new alarm.
func (c *Console) requestedAlarm(r *http.Request) (alarm listedAlarm, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := c.alarms.find(r.PathValue("id"))
	if i < 0 {
		return alarm, false
	}
	return c.alarms.list[i], true
}

func (c *Console) serveAcknowledge(w http.ResponseWriter, r *http.Request) {
	alarm, found := c.requestedAlarm(r)
	if !found || alarm.State == alarms.Cleared {
		http.Error(w, "no such alarm is active", http.StatusNotFound)
		return
	}
	c.options.Log.Info("acknowledged on the console", "kind", alarm.Kind, "id", alarm.ID, "from", r.RemoteAddr)
	c.options.Acknowledge(alarm.number)
	w.WriteHeader(http.StatusNoContent)
}

func (c *Console) serveStrip(w http.ResponseWriter, r *http.Request) {
	alarm, _ := c.requestedAlarm(r)
	if alarm.strip == nil {
		http.Error(w, "no strip is kept for this alarm", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(alarm.strip) // only the browser's leaving can fail it
}
