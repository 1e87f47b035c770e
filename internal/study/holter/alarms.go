package holter

import (
	"cmp"
	"slices"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
)

// Alarm is one alarm, from its onset to its end.
type Alarm struct {
	Kind      alarms.Kind     `json:"kind"`
	Title     string          `json:"title"`
	Priority  alarms.Priority `json:"priority"`
	Technical bool            `json:"technical"`
	Evidence  alarms.Evidence `json:"evidence"`
	OnsetS    float64         `json:"onset_s"`
	// RaisedS is nil if that event is not in the input, and EndS if the alarm was not cleared.
	RaisedS *float64 `json:"raised_s,omitempty"`
	EndS    *float64 `json:"end_s,omitempty"`
}

// alarms joins the events of each alarm that touches the span, and returns the alarms by onset.
func (in *Input) alarms() []Alarm {
	streamEndS := map[string]float64{}
	for i := range in.Summaries {
		s := &in.Summaries[i]
		if endS, known := streamEndS[s.Stream]; !known || in.offsetS(s.Time.Time) > endS {
			streamEndS[s.Stream] = in.offsetS(s.Time.Time)
		}
	}
	list, index, streams := []Alarm{}, map[string]int{}, map[string]string{}
	for i := range in.Alarms {
		if event := &in.Alarms[i]; !event.Interrupted {
			streams[event.ID] = event.Stream
		}
	}
	for i := range in.Alarms {
		event := &in.Alarms[i]
		if _, known := index[event.ID]; !known {
			index[event.ID] = len(list)
			list = append(list, Alarm{
				Kind: event.Kind, Title: event.Kind.Title(), Priority: event.Priority, Technical: event.Technical,
				Evidence: event.Evidence, OnsetS: in.offsetS(event.Onset.Time),
			})
		}
		alarm := &list[index[event.ID]]
		in.update(alarm, event)
		// A restart may come days later. Nothing is known of the time between.
		if endS, known := streamEndS[streams[event.ID]]; known && event.Interrupted {
			alarm.EndS = new(min(max(endS, alarm.OnsetS), *alarm.EndS))
		}
	}
	list = slices.DeleteFunc(list, func(a Alarm) bool { return a.OnsetS > in.lengthS() || a.EndS != nil && *a.EndS < 0 })
	slices.SortStableFunc(list, func(a, b Alarm) int { return cmp.Compare(a.OnsetS, b.OnsetS) })
	return list
}

func (in *Input) update(alarm *Alarm, event *message.Alarm) {
	atS, onsetS := in.offsetS(event.Time.Time), in.offsetS(event.Onset.Time)
	switch {
	case event.Interrupted:
		alarm.EndS = &atS
	case event.State == alarms.Raised:
		alarm.RaisedS, alarm.Evidence = &atS, event.Evidence
	case event.EndS != nil:
		alarm.OnsetS, alarm.EndS = onsetS, new(onsetS+*event.EndS-event.OnsetS)
	}
}
