package watch

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// watchedTopics leaves out vitals, which would bury the rest.
var watchedTopics = []string{
	message.TopicStatus, message.TopicActive, message.TopicAlarms, message.TopicBeats,
	message.TopicQuality, message.TopicSummary, message.TopicStrips, message.TopicFHIR,
	message.TopicEvents, message.TopicSettings, message.TopicEpisodes,
}

func with[T any](payload []byte, use func(T)) error {
	var decoded T
	err := json.Unmarshal(payload, &decoded)
	if err == nil {
		use(decoded)
	}
	return err
}

// alarm takes any evidence, including what a newer kit may send.
type alarm struct {
	message.AlarmEvent
	message.Delivery
	Evidence map[string]any `json:"evidence"`
}

func (p *printer) describe(k *kit, topic string, at time.Time, in mqtt.Inbound) error {
	say := func(label, text string) { p.line(at, k, label, text) }
	switch {
	case topic == message.TopicStatus:
		return with(in.Payload, func(status message.Status) { p.describeStatus(k, status, in.Retained) })
	case topic == message.TopicAlarms:
		return with(in.Payload, func(a alarm) {
			k.noteShown(a, at)
			say("ALARM", alarmText(a))
		})
	case topic == message.TopicActive:
		return with(in.Payload, func(list activeList) { p.describeActive(k, list) })
	case topic == message.TopicEvents:
		return with(in.Payload, func(e message.Event) { say("event", eventText(e)) })
	case topic == message.TopicSettings:
		return with(in.Payload, func(s message.Settings) { p.describeSettings(k, s) })
	case p.alarmsOnly:
	case topic == message.TopicBeats:
		return with(in.Payload, func(batch message.Beats) { say("beats", beatsText(batch)) })
	case topic == message.TopicQuality:
		return with(in.Payload, func(q message.Quality) {
			say("quality", strings.TrimSuffix(fmt.Sprintf("%s: %s", q.Level, q.Cause), ": "))
		})
	case topic == message.TopicEpisodes:
		return with(in.Payload, func(e message.EpisodeFields) { say("episode", episodeText(e)) })
	case topic == message.TopicSummary:
		return with(in.Payload, func(s message.Summary) { say("summary", summaryText(s.SummaryFields)) })
	}
	return nil
}

var priorityMarks = map[alarms.Priority]string{alarms.High: "!!!", alarms.Medium: "!!", alarms.Low: "!"}

func alarmText(a alarm) string {
	text := fmt.Sprintf("%-3s %s %s", priorityMarks[a.Priority], a.Kind.Title(), a.State)
	switch {
	case a.Interrupted:
		text += " by a restart; the condition may not be over"
	case a.State == alarms.Acknowledged && a.AcknowledgedBy != "":
		text += " by " + a.AcknowledgedBy
	case a.EndS != nil:
		text += " after " + seconds(*a.EndS-a.OnsetS)
	default:
		for _, name := range slices.Sorted(maps.Keys(a.Evidence)) {
			if figure, ok := a.Evidence[name].(float64); ok {
				text += fmt.Sprintf(", %s %.4g", name, figure)
			} else {
				text += fmt.Sprintf(", %s %v", name, a.Evidence[name])
			}
		}
	}
	switch {
	case a.Late && a.DelayS != nil:
		text += " (LATE by " + seconds(*a.DelayS) + ")"
	case a.Late:
		text += " (LATE, from before a reboot)"
	}
	return text
}

func beatsText(batch message.Beats) string {
	var classes []string
	var intervals, totalS float64
	for _, beat := range batch.Beats {
		classes = append(classes, string(beat.Class))
		if beat.RRS != nil {
			intervals, totalS = intervals+1, totalS+*beat.RRS
		}
	}
	text := "---"
	if totalS > 0 && batch.Withheld == 0 { // an interval may start at a withheld beat
		text = fmt.Sprintf("%3.0f", 60*intervals/totalS)
	}
	if len(classes) == 0 {
		classes = []string{"none"}
	}
	text += " bpm  " + strings.Join(classes, " ")
	if batch.Withheld > 0 {
		text += fmt.Sprintf("  (%d withheld)", batch.Withheld)
	}
	return text
}

func episodeText(e message.EpisodeFields) string {
	text := strings.ReplaceAll(string(e.Kind), "_", " ") + " for " + seconds(e.EndS-e.OnsetS)
	if e.Beats > 0 {
		text += fmt.Sprintf(", %d beats", e.Beats)
	}
	if e.RateBPM > 0 {
		text += fmt.Sprintf(", %.0f bpm", e.RateBPM)
	}
	return text
}

func summaryText(s message.SummaryFields) string {
	parts := []string{"rate unknown"}
	if s.MinBPM != nil && s.MeanBPM != nil && s.MaxBPM != nil {
		parts[0] = fmt.Sprintf("%.0f bpm (%.0f to %.0f)", *s.MeanBPM, *s.MinBPM, *s.MaxBPM)
	}
	if s.RMSSDMS != nil {
		parts = append(parts, fmt.Sprintf("RMSSD %.0f ms", *s.RMSSDMS))
	}
	for _, class := range message.Classes {
		if n := s.Beats[class]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, class))
		}
	}
	if s.AFS > 0 {
		parts = append(parts, "AF for "+seconds(s.AFS))
	}
	if s.UnusableS > 0 {
		parts = append(parts, "unusable for "+seconds(s.UnusableS))
	}
	return strings.Join(parts, ", ")
}

func seconds(s float64) string {
	return time.Duration(s * float64(time.Second)).Round(100 * time.Millisecond).String()
}
