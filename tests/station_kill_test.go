package tests

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ecgd/internal/station/alarm"
)

func TestStationLosesNoAlarmAndNoPageToKills(t *testing.T) {
	t.Parallel()
	broker, hook := stationBroker(t), newStationWebhook(t)
	s := startStation(t, broker, "", fmt.Sprintf("notify: [{webhook: %s, priority: high}]\nsilent_after: 1h", hook.url))
	kit := newScriptedKit(t, broker.URL(), "kit", "P-1")
	priorities, number := map[alarm.Key]string{}, 0
	stop := stationRepeat(t, 20*time.Millisecond, func() {
		number++
		priority := []string{"high", "medium", "low"}[number%3]
		priorities[kit.alarm(number, "pause", priority, "raised")] = priority
		kit.alarm(number, "pause", priority, "cleared")
	})
	rounds := sized(15, 100)
	for round := range rounds {
		time.Sleep(rand.N(400 * time.Millisecond))
		s.kill()
		if round%4 == 0 { // the next kill then comes during the start
			s.process = s.launch("run")
		} else {
			s.start()
		}
	}
	s.kill()
	stop()
	s.start()

	var listed []alarm.View
	stationEventually(t, "every alarm is listed as over", func() bool {
		listed = s.alarms("device=kit&limit=500")
		return len(listed) >= len(priorities) && !slices.ContainsFunc(listed, func(a alarm.View) bool { return a.Active })
	})
	times := map[alarm.Key]int{}
	for _, a := range listed {
		times[a.Key]++
	}
	high := 0
	for key, priority := range priorities {
		if times[key] != 1 {
			t.Errorf("%s is listed %d times", key.ID, times[key])
		}
		if priority == "high" {
			high++
		}
	}
	stationEventually(t, "every high alarm is paged", func() bool { return len(hook.counts()) >= high })
	for key := range hook.counts() {
		if priorities[key] != "high" {
			t.Errorf("%s was paged, and is not high", key.ID)
		}
	}
	t.Logf("%d kills: %d alarms acknowledged by the broker, %d listed; %d high, %d paged, in %d calls",
		rounds+1, len(priorities), len(listed), high, len(hook.counts()), len(hook.received()))
}
