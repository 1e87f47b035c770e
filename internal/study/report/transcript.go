package report

import (
	"math"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/monitor/summary"
	"ecgd/internal/study/holter"
	"ecgd/internal/wire/message"
)

// transcript turns the steps of a recording into the messages that a kit would have sent.
type transcript struct {
	holter.Input
	whole, minute, detail summary.Tally
	detailLength          time.Duration
}

func newTranscript(start time.Time, length time.Duration) *transcript {
	// A point of the trend holds about as many beats as the displayed rate does, and fewer in a short recording.
	detailS := math.Ceil(max(length.Seconds()/holter.TrendPoints, min(length.Seconds()/60, 10), 5))
	return &transcript{Input: holter.Input{From: start, To: start}, detailLength: time.Duration(detailS) * time.Second}
}

func (t *transcript) at(offset time.Duration) message.Time {
	return message.Time{Time: t.From.Add(offset)}
}

func (t *transcript) header() message.Header {
	return message.Header{Time: message.Time{Time: t.To}, ClockSynced: true}
}

func (t *transcript) add(step *monitor.Step) {
	minuteBefore := t.To.Minute()
	t.To = t.From.Add(step.Now)
	t.whole.Add(step)
	if t.minute.Add(step); t.To.Minute() != minuteBefore { // by the clock, so that none straddles an hour
		t.Summaries = t.cut(t.Summaries, &t.minute)
	}
	if t.detail.Add(step); t.detail.Length() >= t.detailLength {
		t.Detail = t.cut(t.Detail, &t.detail)
	}
	for _, episode := range step.Episodes {
		t.Episodes = append(t.Episodes, message.Episode{Header: t.header(), EpisodeFields: message.FromEpisode(episode, step.Now), Onset: t.at(episode.Onset)})
	}
	for _, event := range step.Alarms {
		converted, _ := message.NewAlarmEvent("", event, t.at(event.Onset)) // the error is for evidence that it has left out
		t.Alarms = append(t.Alarms, message.Alarm{Header: t.header(), AlarmEvent: converted})
	}
}

func (t *transcript) cut(list []message.Summary, tally *summary.Tally) []message.Summary {
	return append(list, message.Summary{Header: t.header(), SummaryFields: tally.Cut()})
}

func (t *transcript) findings() (*holter.Findings, error) {
	t.Summaries, t.Detail = t.cut(t.Summaries, &t.minute), t.cut(t.Detail, &t.detail)
	findings, err := holter.Find(t.Input)
	if err == nil { // pooling passes over the minutes with few normal intervals, and need not here
		whole := t.whole.Cut()
		findings.Whole.RMSSDMS, findings.Whole.SDNNMS = whole.RMSSDMS, whole.SDNNMS
	}
	return findings, err
}
