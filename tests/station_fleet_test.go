package tests

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording/synth"
	"ecgd/internal/wire/message"
)

// This file holds what the kits of the station's benchmarks send.

// fleetLeads is a strip's three leads, with some noise so that they do not pack too well.
var fleetLeads = sync.OnceValue(func() json.RawMessage {
	names := synth.Leads(3)
	source, err := synth.New(synth.Script{RateHz: 250, Leads: names, Segments: []synth.Segment{
		{Duration: 30 * time.Second, Noise: synth.Noise{MuscleMV: 0.02, WanderMV: 0.1}},
	}})
	if err != nil {
		panic(err)
	}
	leads := make([]message.StripLead, len(names))
	for block := new(acquire.Block); source.Read(context.Background(), block) == nil; {
		for i, mv := range block.MV {
			leads[i] = message.StripLead{Name: names[i], UV: append(leads[i].UV, mv...)}
		}
	}
	text, _ := json.Marshal(leads)
	return text
})

func fleetBeats(at time.Time) jsonObject {
	beat := jsonObject{"time": message.Time{Time: at}, "type": "beat", "offset_s": 10000.42, "rr_s": 0.844, "class": "N", "published": true}
	return jsonObject{"from_s": 10000, "to_s": 10005, "withheld": 0, "beats": []jsonObject{beat, beat, beat, beat, beat, beat}}
}

// A fleetDay is what a patient has in a day besides beats and summaries. Each alarm has a strip.
type fleetDay struct{ alarms, episodes int }

var busyDay, quietDay = fleetDay{alarms: 100, episodes: 500}, fleetDay{alarms: 5, episodes: 20}

// sendDay sends a day as a kit does after an outage: its alarms first, and then the rest in order, with pace between messages.
// It gives up when pace returns false.
func (k *scriptedKit) sendDay(day fleetDay, start time.Time, beats []byte, pace func() bool) {
	const minutes, beatsMessagesPerMinute = 24 * 60, 12
	at := func(minute int) message.Time {
		return message.Time{Time: start.Add(time.Duration(minute) * time.Minute)}
	}
	due := func(count, minute int) bool { return minute*count/minutes != (minute+1)*count/minutes }
	number := func(minute int) int { return int(at(minute).Unix()) }
	for minute := range minutes {
		for _, state := range []string{"raised", "cleared"} {
			if due(day.alarms, minute) {
				event := k.alarmEvent(number(minute), "tachycardia", "medium", state)
				event["time"], event["onset"], event["late"] = at(minute), at(minute), true
				k.durable(message.TopicAlarms, event)
			}
		}
	}
	goOn := true
	paced := func(topic string, fields jsonObject) { goOn = pace(); k.durable(topic, fields) }
	for minute := 0; minute < minutes && goOn; minute++ {
		for i := 0; i < beatsMessagesPerMinute && beats != nil; i++ {
			pace()
			k.publish(message.TopicBeats, false, beats)
		}
		paced(message.TopicSummary, stationSummary(at(minute+1).Time, minute))
		if due(day.episodes, minute) {
			paced(message.TopicEpisodes, jsonObject{
				"time": at(minute), "onset": at(minute), "type": "episode", "kind": "couplet",
				"offset_s": 60*minute + 1, "onset_s": 60 * minute, "end_s": float64(60*minute) + 0.4, "beats": 2, "rate_bpm": 150,
			})
		}
		if due(day.alarms, minute) {
			paced(message.TopicStrips, jsonObject{
				"time": at(minute), "alarm_id": k.key(number(minute)).ID, "kind": "tachycardia", "from": message.Time{Time: at(minute).Add(-15 * time.Second)},
				"from_s": 0, "to_s": 30, "rate_hz": 250, "beats": []any{}, "leads": fleetLeads(),
			})
		}
	}
}

// runFleet connects kits that send what a real one does on a calm day, until the benchmark ends.
func runFleet(b *testing.B, brokerURL string, count int) (kits []*scriptedKit) {
	for i := range count {
		k := newScriptedKit(b, brokerURL, fmt.Sprint("kit-", i), fmt.Sprint("P-", i))
		kits = append(kits, k)
		k.retain(message.TopicActive, jsonObject{"alarms": []any{}})
		k.retain(message.TopicSettings, jsonObject{"disabled": []any{}, "alarms": jsonObject{"as long as a kit's": make([]int, 800)}})
	}
	for _, k := range kits {
		second := rand.N(60)
		time.Sleep(time.Second / time.Duration(count))
		stationRepeat(b, time.Second, func() {
			if k.vitals(60 + rand.N(30)); second%5 == 0 {
				k.client.Publish(message.Prefix(k.device)+message.TopicBeats, 1, false, k.payload(message.TopicBeats, true, fleetBeats(time.Now())))
			}
			if second++; second%60 == 0 {
				k.retain(message.TopicStatus, jsonObject{"online": true, "next_s": 60})
				k.durable(message.TopicSummary, stationSummary(time.Now(), second/60))
			}
		})
	}
	return kits
}
