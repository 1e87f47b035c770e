package tests

import (
	"database/sql"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/ward"
	"ecgd/internal/testkit/postgrestest"
	"ecgd/internal/wire/message"
)

func (s *stationRig) expectKinds(query string, want ...string) {
	s.t.Helper()
	var kinds []string
	for _, a := range s.alarms(query) {
		kinds = append(kinds, string(a.Kind))
	}
	if slices.Sort(kinds); !slices.Equal(kinds, want) {
		s.t.Errorf("the alarms of %q are %v, want %v", query, kinds, want)
	}
}

func TestStationMissesAKitWithAWillOrWithout(t *testing.T) {
	t.Parallel()
	broker := stationBroker(t)
	s := startStation(t, broker, "", "silent_after: 6s")
	kits, die := map[string]*scriptedKit{}, map[string]func(){}
	for _, device := range []string{"will", "no-will", "well", "unseen"} {
		kits[device] = newScriptedKit(t, broker.URL(), device, "P-"+device)
		die[device] = kits[device].live()
		s.awaitKit(device, "is online", func(k ward.Kit) bool { return k.Online && k.RateBPM != nil })
	}
	die["will"]()
	kits["will"].retain(message.TopicStatus, jsonObject{"online": false, "patient": "an earlier one", "stream": "theirs"})
	die["no-will"]()
	for _, device := range []string{"will", "no-will"} {
		if silent := s.awaitAlarm("device="+device, device+" is missed", alarmOfKind("kit_silent", true)); silent.Patient != "P-"+device {
			t.Errorf("the alarm is under %q", silent.Patient)
		} else if strings.Contains(string(silent.Evidence), "disconnected") != (device == "will") {
			t.Errorf("the evidence for %s is %s", device, silent.Evidence)
		}
		s.awaitKit(device, "shows no rate", func(k ward.Kit) bool { return !k.Online && k.RateBPM == nil })
	}

	// This one dies while the station is down, and stays "online" on the broker.
	s.kill()
	die["unseen"]()
	s.start()
	s.awaitAlarm("device=unseen", "a kit that died unseen is missed", alarmOfKind("kit_silent", true))
	s.expectKinds("", "kit_silent", "kit_silent", "kit_silent")
	s.expectKinds("open=true", "kit_silent", "kit_silent", "kit_silent")

	kits["will"].live()
	s.awaitAlarm("device=will", "its return ends the alarm", alarmOfKind("kit_silent", false))
	s.expect(http.StatusConflict, "DELETE /api/v1/kits?device=well", nil, nil)
	s.expect(http.StatusOK, "DELETE /api/v1/kits?device=no-will", nil, nil)
	s.awaitAlarm("device=no-will", "its retirement ends the alarm", alarmOfKind("kit_silent", false))
	s.terminate()
	if kits := s.start().kits(); len(kits) != 3 {
		t.Errorf("a retired kit has come back from its retained status: %+v", kits)
	}
	kits["no-will"].live()
	s.awaitKit("no-will", "is back", func(k ward.Kit) bool { return k.Online && k.Patient == "P-no-will" })
}

func TestStationRaisesOneAlarmForABrokerThatHangs(t *testing.T) {
	t.Parallel()
	broker, hook := stationBroker(t), newStationWebhook(t)
	s := startStation(t, broker, "", fmt.Sprintf("silent_after: 6s\nnotify: [{webhook: %s}]", hook.url))
	for _, device := range []string{"a", "b", "c"} {
		newScriptedKit(t, broker.URL(), device, "").live()
		s.awaitKit(device, "is online", func(k ward.Kit) bool { return k.RateBPM != nil })
	}
	if err := syscall.Kill(broker.PID(), syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	resume := func() { _ = syscall.Kill(broker.PID(), syscall.SIGCONT) }
	t.Cleanup(resume)
	hook.await(t, s.awaitAlarm("", "the broker is missed", alarmOfKind("broker_lost", true)).Key)
	s.awaitHealth(http.StatusServiceUnavailable)
	s.awaitKit("a", "is not shown as online", func(k ward.Kit) bool { return !k.Online })
	resume()
	s.awaitAlarm("", "the broker is back", alarmOfKind("broker_lost", false))
	s.awaitKit("c", "is online again", func(k ward.Kit) bool { return k.Online })
	s.expectKinds("", "broker_lost")
}

func TestStationShowsAndPagesAlarmsWithoutItsDatabase(t *testing.T) {
	t.Parallel()
	t.Run("PostgreSQL crashes", func(t *testing.T) {
		t.Parallel()
		postgres := postgrestest.Start(t)
		testDatabaseLoss(t, postgres.URL, func(*stationRig) func() { postgres.Stop(); return postgres.Restart })
	})
	t.Run("SQLite hangs", func(t *testing.T) {
		t.Parallel()
		testDatabaseLoss(t, "", func(s *stationRig) func() {
			db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: s.database}).String()+"?_txlock=immediate&_pragma=busy_timeout(60000)")
			if err != nil {
				t.Fatal(err)
			}
			lock, err := db.Begin()
			if err != nil {
				t.Fatal(err)
			}
			return func() { _ = lock.Rollback(); _ = db.Close() }
		})
	})
}

func testDatabaseLoss(t *testing.T, database string, lose func(*stationRig) (restore func())) {
	broker, hook := stationBroker(t), newStationWebhook(t)
	s := startStation(t, broker, database, fmt.Sprintf("notify: [{webhook: %s, priority: high}]", hook.url))
	kit := newScriptedKit(t, broker.URL(), "kit", "P-1")
	kit.live()
	s.awaitKit("kit", "is online", func(k ward.Kit) bool { return k.Online })

	restore := lose(s)
	key := kit.alarm(1, "asystole", "high", "raised")
	s.awaitAlarm("open=true", "the alarm is on the ward", alarmOfKind("asystole", true))
	hook.await(t, key)
	hook.await(t, s.awaitAlarm("open=true", "the database is missed", alarmOfKind("database_lost", true)).Key)
	s.awaitHealth(http.StatusServiceUnavailable)
	s.acknowledge(key)
	s.expectKinds("open=true", "asystole", "database_lost")

	restore()
	s.awaitHealth(http.StatusOK)
	s.awaitAlarm("", "the database is back", alarmOfKind("database_lost", false))
	s.awaitAlarm("", "the acknowledgement is stored", func(a alarm.View) bool { return a.Key == key && a.AcknowledgedBy != "" })
	s.expectKinds("", "asystole", "database_lost")

	// What was not stored was not acknowledged to the broker either.
	restore = lose(s)
	kit.alarm(2, "ventricular_fibrillation", "high", "raised")
	s.awaitAlarm("open=true", "the second alarm is on the ward", alarmOfKind("ventricular_fibrillation", true))
	s.kill()
	restore()
	s.start().awaitAlarm("", "it outlasts the station", alarmOfKind("ventricular_fibrillation", true))
}

func TestStationPagesStepByStep(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror="alert(1)">{{.id}}`
	broker, first, second, stuck, heartbeat := stationBroker(t), newStationWebhook(t), newStationWebhook(t), newStationWebhook(t), newStationWebhook(t)
	stuck.hanging.Store(true)
	first.status.Store(http.StatusFound) // a redirect delivers nothing
	s := startStation(t, broker, "", fmt.Sprintf(`heartbeat: %s
notify:
  - {webhook: "%s/secret-path", priority: high}
  - {webhook: %s}
  - {webhook: %s, priority: high, after: 8s}`, heartbeat.url, stuck.url, first.url, second.url))
	stationEventually(t, "the heartbeat comes", func() bool { return heartbeat.calls.Load() > 0 })
	kit := newScriptedKit(t, broker.URL(), markup, markup)
	kit.live()

	seen := kit.alarm(1, "asystole", "high", "raised")
	s.awaitAlarm("open=true", "the alarm is there", alarmOfKind("asystole", true))
	s.acknowledge(seen)
	kit.alarm(2, "couplet", "low", "raised")
	medium := kit.alarm(3, "tachycardia", "medium", "raised")
	unseen := kit.alarm(4, "ventricular_tachycardia", "high", "raised")
	kit.alarm(4, "ventricular_tachycardia", "high", "acknowledged") // by the patient, for all that the station knows
	kit.alarm(4, "ventricular_tachycardia", "high", "cleared")

	stationEventually(t, "pages have failed, and been tried again", func() bool { return first.calls.Load() >= 6 })
	s.kill()
	first.status.Store(0)
	s.start()
	first.await(t, seen)
	first.await(t, medium)
	page := first.await(t, unseen)
	if page.Patient != markup || page.Device != markup || !strings.Contains(page.Message, markup) || strings.Contains(page.raw, "<") || page.Escalated {
		t.Errorf("the page is %s", page.raw)
	}
	if !second.await(t, unseen).Escalated {
		t.Error("the second step does not say that it is one")
	}

	fault := s.awaitAlarm("", "the webhook that hangs is reported", alarmOfKind("paging_fault", true))
	if strings.Contains(string(fault.Evidence)+s.stderr.String(), "secret-path") {
		t.Error("a webhook's URL is given away")
	}
	stuck.hanging.Store(false)
	stuck.await(t, seen)
	s.awaitAlarm("", "paging works again", alarmOfKind("paging_fault", false))
	time.Sleep(time.Second)
	if len(second.counts()) != 1 || first.counts()[kit.key(2)] > 0 || stuck.counts()[medium] > 0 {
		t.Errorf("too much was paged: %v, %v, %v", first.counts(), second.counts(), stuck.counts())
	}
}
