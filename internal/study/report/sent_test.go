package report

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/study/holter"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

var pagePath = flag.String("page", "", "write the month's report to this file, for the browser's tests")

// month is 30 days of a busy patient, less a day without the kit: a couplet a minute, an hour of AF a night, and an alarm an hour.
func month() Sent {
	from := time.Date(2026, 3, 1, 9, 30, 0, 0, time.FixedZone("IST", 19800))
	sent := Sent{Name: `<b>"O'Neil\`, Facts: [][2]string{{"Kit", "<img src=x>"}}, Version: "test", Input: holter.Input{From: from, To: from.AddDate(0, 0, 30)}}
	at := func(offsetS float64) message.Time { return message.Time{Time: sent.Time(offsetS)} }
	header := func(offsetS float64) message.Header {
		return message.Header{Time: at(offsetS), Stream: "s", ClockSynced: true}
	}
	episode := func(kind pipeline.EpisodeKind, onsetS, lengthS float64) {
		fields := message.EpisodeFields{Kind: kind, OffsetS: onsetS + lengthS, OnsetS: onsetS, EndS: onsetS + lengthS}
		sent.Episodes = append(sent.Episodes, message.Episode{Header: header(fields.OffsetS), EpisodeFields: fields, Onset: at(onsetS)})
	}
	for minute := range 30 * 1440 {
		if minute/1440 == 10 {
			continue
		}
		fromS, bpm := 60*float64(minute), math.Round(72+15*math.Sin(float64(minute)*2*math.Pi/1440))
		sent.Summaries = append(sent.Summaries, message.Summary{Header: header(fromS + 60), SummaryFields: message.SummaryFields{
			FromS: fromS, ToS: fromS + 60, MinBPM: new(bpm - 5), MeanBPM: &bpm, MaxBPM: new(bpm + 9), CountedS: new(60.0),
			Beats: map[pipeline.Class]int{pipeline.Normal: int(bpm) - 2, pipeline.Ventricular: 2},
		}})
		episode(pipeline.Couplet, fromS+5, 0.4)
		if minute%1440 == 1000 {
			episode(pipeline.AtrialFibrillation, fromS, 3600)
		}
		if minute%60 == 7 {
			episode(pipeline.Pause, fromS+20, 4.5)
			sent.Alarms = append(sent.Alarms, message.Alarm{Header: header(fromS + 24), AlarmEvent: message.AlarmEvent{
				ID: fmt.Sprint("s-", minute), Onset: at(fromS + 20),
				AlarmFields: message.AlarmFields{Kind: alarms.Asystole, Priority: alarms.High, State: alarms.Cleared, EndS: new(4.5)},
			}})
		}
	}
	sent.Events = []message.Event{{Header: header(5000), Event: message.EventMarked, Text: "<i>dizzy"}, {Header: header(0), Event: message.EventAdmitted}}
	// The kit has sent a strip of each hour's eighth minute: pulses of 1 mV, a second apart.
	sent.Strip = func(wanted time.Time) (*message.Strip, error) {
		start := wanted.Truncate(time.Minute)
		if start.Sub(from)/time.Minute%60 != 7 {
			return nil, nil
		}
		mv := make(message.Microvolts, 30*250)
		for i := range mv {
			mv[i] = float32(i % 250 / 240)
		}
		return &message.Strip{
			From: message.Time{Time: start}, FromS: 1000, RateHz: 250, Leads: []message.StripLead{{Name: "I", UV: mv}, {Name: "II", UV: mv}},
			Beats: []message.BeatFields{{OffsetS: 1020, Class: pipeline.Ventricular, Published: true}, {OffsetS: 1021}},
		}, nil
	}
	return sent
}

func TestWriteSent_AsksForFewStripsAndPassesOnTheirFault(t *testing.T) {
	sent, asked := month(), 0
	find := sent.Strip
	sent.Strip = func(at time.Time) (*message.Strip, error) { asked++; return find(at) }
	var page bytes.Buffer
	if err := WriteSent(&page, sent); err != nil || asked != mostStrips || page.Len() > 10e6 {
		t.Errorf("%d bytes after %d look-ups: %v", page.Len(), asked, err)
	}
	if *pagePath != "" {
		if err := os.WriteFile(*pagePath, page.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	page.Reset()
	sent.Strip = func(time.Time) (*message.Strip, error) { return nil, io.ErrClosedPipe }
	if err := WriteSent(&page, sent); !errors.Is(err, io.ErrClosedPipe) || page.Len() > 0 {
		t.Errorf("%d bytes: %v", page.Len(), err)
	}
}

func BenchmarkWriteSent_Month(b *testing.B) {
	sent := month()
	for b.Loop() {
		if err := WriteSent(io.Discard, sent); err != nil {
			b.Fatal(err)
		}
	}
}
