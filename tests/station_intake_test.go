package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/chart"
	"ecgd/internal/station/database"
	"ecgd/internal/station/ward"
	"ecgd/internal/testkit/postgrestest"
	"ecgd/internal/wire/message"
)

func onBothDatabases(t *testing.T, test func(t *testing.T, database string)) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { t.Parallel(); test(t, "") })
	t.Run("PostgreSQL", func(t *testing.T) { t.Parallel(); test(t, postgrestest.Start(t).URL) })
}

func (s *stationRig) refusals() []database.Refusal {
	var answer struct{ Messages []database.Refusal }
	s.expect(http.StatusOK, "GET /api/v1/set-aside", nil, &answer)
	return answer.Messages
}

func (k *scriptedKit) strip(alarmID string, from time.Time, lengthS int) message.Strip {
	strip := message.Strip{AlarmID: alarmID, From: message.Time{Time: from}, ToS: float64(lengthS), RateHz: 250, Beats: []message.BeatFields{}}
	_ = json.Unmarshal(k.payload(message.TopicStrips, true, jsonObject{"time": message.Time{Time: from.Add(15 * time.Second)}}), &strip.Header)
	for _, name := range []string{"I", "II"} {
		mv := make(message.Microvolts, 250*lengthS)
		for i := range mv {
			mv[i] = float32(i%200) / 1000
		}
		strip.Leads = append(strip.Leads, message.StripLead{Name: name, UV: mv})
	}
	return strip
}

func (k *scriptedKit) publishStrip(strip message.Strip) {
	payload, _ := json.Marshal(strip)
	k.publish(message.TopicStrips, false, payload)
}

func stationSummary(end time.Time, minute int) jsonObject {
	return jsonObject{
		"time": message.Time{Time: end}, "from_s": 60 * minute, "to_s": 60 * (minute + 1), "min_bpm": 61.5, "mean_bpm": 72.0, "max_bpm": 84.3,
		"rmssd_ms": 31.2, "sdnn_ms": 44.9, "nn_intervals": 68, "beats_by_class": jsonObject{"N": 70, "S": 1, "V": 1, "F": 0, "Q": 0},
		"withheld": 0, "af_s": 0, "degraded_s": 0, "unusable_s": 0,
		"counted_s": 60, "min_at_s": float64(60*minute) + 12.345, "max_at_s": float64(60*minute) + 45.678, "mean_nn_ms": 833.3, "v_singles": 1, "s_singles": 1,
	}
}

func TestStationTakesMessagesInAnyOrderAndSetsBadOnesAside(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, location string) {
		broker := stationBroker(t)
		s := startStation(t, broker, location, "")
		kit, other := newScriptedKit(t, broker.URL(), "kit", "P-1"), newScriptedKit(t, broker.URL(), "other", "P-2")

		bad := func(change jsonObject) []byte {
			event := kit.alarmEvent(9, "asystole", "high", "raised")
			maps.Copy(event, change)
			return kit.payload("bad", true, event)
		}
		refused := [][2]string{
			{"alarms", "not JSON \xff\x00"}, {"alarms", "[]"}, {"alarms", string(bad(jsonObject{"device": "other"}))},
			{"alarms", string(bad(jsonObject{"id": ""}))}, {"alarms", string(bad(jsonObject{"patient": "a\x00b"}))},
			{"alarms", string(bad(jsonObject{"padding": strings.Repeat("x", 200_000)}))},
			{"strips", strings.Repeat(" ", 3<<20)}, {"summary", string(kit.payload("bad", true, jsonObject{"seq": uint64(math.MaxUint64)}))},
			{"status", string(other.payload("status", false, jsonObject{"online": true}))},
		}
		for _, m := range refused {
			kit.publish(m[0], false, []byte(m[1]))
		}

		var life [][]byte
		for _, state := range []string{"raised", "acknowledged", "cleared"} {
			life = append(life, kit.payload(message.TopicAlarms, true, kit.alarmEvent(1, "asystole", "high", state)))
		}
		for _, i := range []int{2, 0, 1, 0, 2, 0} {
			kit.publish(message.TopicAlarms, false, life[i])
		}
		// Another kit cannot end an alarm by using its id.
		kit.alarm(2, "tachycardia", "medium", "raised")
		forged := other.alarmEvent(2, "tachycardia", "medium", "cleared")
		forged["id"] = kit.key(2).ID
		other.durable(message.TopicAlarms, forged)
		future := kit.alarmEvent(3, "new_kind", "critical", "raised")
		future["evidence"], future["news"], future["offset_s"] = jsonObject{"qt_ms": 510}, []int{1}, 1e300
		kit.durable(message.TopicAlarms, future)

		unknown := s.awaitAlarm("", "the last alarm is there", alarmOfKind("new_kind", true))
		if unknown.Priority != "high" || string(unknown.Evidence) != `{"qt_ms":510}` {
			t.Errorf("an alarm of a later release is %+v", unknown)
		}
		s.awaitAlarm("device=other", "the forged alarm is there", alarmOfKind("tachycardia", false))
		list := s.alarms("patient=P-1")
		if len(list) != 3 || !list[1].Active || list[2].Active || !list[2].Acknowledged || !list[2].Waiting || list[2].Ended.IsZero() {
			t.Errorf("the alarms are %+v", list)
		}
		stationEventually(t, "the bad messages are set aside", func() bool { return len(s.refusals()) == len(refused) })
		if metrics := s.expect(http.StatusOK, "GET /metrics", nil, nil); !bytes.Contains(metrics, fmt.Append(nil, "set_aside_total ", len(refused), "\n")) {
			t.Errorf("the metrics are\n%s", metrics)
		}

		whole := kit.strip(kit.key(1).ID, time.Now().Add(-time.Minute), 30)
		parts := whole.Cut(3)
		stripIs := func(complete bool, nulls int) bool {
			answer := s.send("GET /api/v1/strip?device=kit&id="+kit.key(1).ID, "", "Authorization", "Bearer "+s.token)
			return bytes.Contains(answer.body, fmt.Append(nil, `"complete":`, complete)) && bytes.Count(answer.body, []byte("null")) == nulls
		}
		kit.publishStrip(parts[2])
		kit.publishStrip(parts[0])
		kit.publishStrip(parts[2])
		stationEventually(t, "the strip has a hole", func() bool { return stripIs(false, 2*2500) })
		kit.publishStrip(parts[1])
		stationEventually(t, "the strip is whole", func() bool { return stripIs(true, 0) })
		s.expect(http.StatusNotFound, "GET /api/v1/strip?device=other&id="+kit.key(1).ID, nil, nil)

		var summaries [][]byte
		for minute := range 5 {
			summaries = append(summaries, kit.payload(message.TopicSummary, true, stationSummary(time.Now().Add(time.Duration(minute-10)*time.Minute), minute)))
		}
		for _, step := range []struct {
			send            []int
			points, missing int
		}{{[]int{4, 0, 4, 1}, 3, 2}, {[]int{3, 0, 2}, 5, 0}} {
			for _, i := range step.send {
				kit.publish(message.TopicSummary, false, summaries[i])
			}
			stationEventually(t, fmt.Sprint(step.missing, " are missing"), func() bool {
				var course chart.Chart
				s.expect(http.StatusOK, "GET /api/v1/chart?patient=P-1", nil, &course)
				return len(course.Trend) == step.points && course.Missing == int64(step.missing) && *course.Trend[0].MeanBPM == 72
			})
		}
		var vacant chart.Chart
		if s.expect(http.StatusOK, "GET /api/v1/chart?device=kit", nil, &vacant); len(vacant.Trend) > 0 {
			t.Error("a patient's trend shows under the kit's name")
		}
	})
}

func TestStationReadsTheSamplesOfEveryRelease(t *testing.T) {
	t.Parallel()
	broker := stationBroker(t)
	s := startStation(t, broker, "", "")
	kit := newScriptedKit(t, broker.URL(), "", "")
	count := 0
	for _, topic := range []string{"alarms", "active", "status", "vitals", "strips", "summary", "episodes", "events", "settings"} {
		samples, err := os.ReadFile(filepath.Join("../internal/wire/message/testdata", topic+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		for line := range bytes.Lines(samples) {
			var header message.Header
			_ = json.Unmarshal(line, &header)
			kit.device = header.Device
			kit.publish(topic, false, line)
			count++
		}
	}
	stationEventually(t, "all are received", func() bool {
		return bytes.Contains(s.expect(http.StatusOK, "GET /metrics", nil, nil), fmt.Append(nil, "messages_total ", count, "\n"))
	})
	s.awaitAlarm("", "an alarm is stored", func(alarm.View) bool { return true })
	if metrics := s.expect(http.StatusOK, "GET /metrics", nil, nil); !bytes.Contains(metrics, []byte("set_aside_total 0\n")) {
		t.Errorf("some were set aside: %+v", s.refusals())
	}
}

func TestStationMendsWhatTheAlarmsTopicHasLost(t *testing.T) {
	t.Parallel()
	broker := stationBroker(t)
	kit := newScriptedKit(t, broker.URL(), "kit", "")
	kit.live()
	list := func(events ...jsonObject) {
		kit.retain(message.TopicActive, jsonObject{"alarms": append([]jsonObject{}, events...)})
	}
	first, second := kit.alarmEvent(1, "tachycardia", "medium", "raised"), kit.alarmEvent(2, "lead_off", "medium", "raised")
	list(first, second)
	s := startStation(t, broker, "", "")
	s.awaitAlarm("", "an alarm from before the station is known", alarmOfKind("tachycardia", true))

	list(second)
	if ended := s.awaitAlarm("", "it is taken to be over", alarmOfKind("tachycardia", false)); !ended.Interrupted {
		t.Error("an end that nobody saw is given as known")
	}
	list(first, second)
	s.awaitAlarm("", "it is back", alarmOfKind("tachycardia", true))

	// A kit that has not read its signal gives no all-clear.
	placeholder := kit.alarmEvent(0, "poor_signal", "low", "raised")
	placeholder["placeholder"] = true
	list(placeholder)
	s.awaitKit("kit", "has unknown alarms", func(k ward.Kit) bool { return k.Online && !k.AlarmsKnown })
	time.Sleep(time.Second)
	if all := s.alarms(""); len(all) != 2 || slices.ContainsFunc(all, func(a alarm.View) bool { return !a.Active }) {
		t.Errorf("the alarms are %+v", all)
	}
}
