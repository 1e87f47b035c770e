package console

import (
	"cmp"
	"encoding/json"
	"net/http"
	"path/filepath"
	"slices"

	"ecgd/alarms"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
)

// recentAlarms bounds the cleared alarms that are kept, and so the memory of their strips.
const recentAlarms = 20

// symptom is the kind under which a mark is listed.
const symptom alarms.Kind = "symptom"

// listedAlarm is an alarm's latest event.
type listedAlarm struct {
	message.AlarmEvent
	Title    string `json:"title"`
	HasStrip bool   `json:"has_strip"`
	// Latched keeps a high alarm on the bar after its end, until it is acknowledged or one of its kind follows.
	Latched bool `json:"latched"`

	// strip is nil once it is on disk.
	strip *stripView
}

func (a *listedAlarm) yieldsTo(later listedAlarm) bool {
	return later.Kind == a.Kind && later.Priority == alarms.High
}

// alarmLog holds every active alarm and the latest cleared ones, in the order of their last event.
type alarmLog struct {
	list []listedAlarm
	// revision changes whenever list does.
	revision int64
	// grave says that a change is worth a write at once.
	grave bool
}

func (l *alarmLog) changed(grave bool) { l.revision, l.grave = l.revision+1, l.grave || grave }

func (l *alarmLog) find(id string) int {
	return slices.IndexFunc(l.list, func(a listedAlarm) bool { return a.ID == id })
}

func (l *alarmLog) note(event message.AlarmEvent) {
	var alarm listedAlarm
	if i := l.find(event.ID); i >= 0 {
		alarm = l.list[i]
		l.list = slices.Delete(l.list, i, i+1)
	}
	alarm.AlarmEvent, alarm.Title = event, event.Kind.Title()
	alarm.Latched = event.State == alarms.Cleared && event.Priority == alarms.High && !event.Acknowledged
	for i := range l.list {
		l.list[i].Latched = l.list[i].Latched && !l.list[i].yieldsTo(alarm)
	}
	l.list = append(l.list, alarm)
	l.changed(event.Priority == alarms.High)
	l.trim()
}

// noteMark lists the marks that share a strip as one, with the latest words.
func (l *alarmLog) noteMark(event message.Event) {
	entry := message.AlarmEvent{ID: event.MarkID, Onset: event.Time}
	entry.Kind, entry.State, entry.Priority, entry.OnsetS = symptom, alarms.Cleared, alarms.Medium, event.OffsetS
	if i := l.find(event.MarkID); i >= 0 {
		entry = l.list[i].AlarmEvent
	}
	entry.Evidence.Cause = cmp.Or(event.Text, entry.Evidence.Cause)
	l.note(entry)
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
	older := slices.DeleteFunc(cleared[:len(cleared)-recentAlarms/2], func(i int) bool { return l.list[i].Latched })
	if len(older) == 0 {
		return
	}
	least := slices.MinFunc(older, func(i, j int) int { return rank[l.list[i].Priority] - rank[l.list[j].Priority] })
	l.list = slices.Delete(l.list, least, least+1)
}

func (l *alarmLog) attach(id string, view *stripView) {
	if i := l.find(id); i >= 0 {
		l.list[i].strip, l.list[i].HasStrip = view, true
		l.changed(true)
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
		if lead.Essential() {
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
	if !found || alarm.State == alarms.Cleared && !alarm.Latched || c.options.Acknowledge(alarm.ID) != nil {
		http.Error(w, "no such alarm is active", http.StatusNotFound)
		return
	}
	c.options.Log.Info("acknowledged on the console", "kind", alarm.Kind, "id", alarm.ID, "from", r.RemoteAddr)
	w.WriteHeader(http.StatusNoContent)
}

func (c *Console) serveStrip(w http.ResponseWriter, r *http.Request) {
	alarm, _ := c.requestedAlarm(r)
	if !alarm.HasStrip {
		http.Error(w, "no strip is kept for this alarm", http.StatusNotFound)
		return
	}
	if alarm.strip == nil {
		http.ServeFile(w, r, filepath.Join(c.options.HistoryDir, stripFile(alarm.ID)))
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(alarm.strip) // only the browser's leaving can fail it
}
