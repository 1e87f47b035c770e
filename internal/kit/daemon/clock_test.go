package daemon

import (
	"encoding/json"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

func TestQueuedMessagesGetTheirRightTimeOnceTheClockIsSynchronised(t *testing.T) {
	k, _ := assemble(t)
	behind, synced := 90*time.Minute, false
	k.clock.wall = func(system time.Time) (time.Time, bool) { return system.Add(-behind), synced }
	var both parts
	for _, construct := range []constructor{newAlarms, newBeats} {
		p, err := construct(k)
		if err != nil {
			t.Fatal(err)
		}
		both = append(both, p)
	}
	step := func(second int, events ...alarms.Event) {
		now := time.Duration(second) * time.Second
		both.observe(&monitor.Step{Frame: &pipeline.Frame{Now: now, Beats: []pipeline.Beat{{At: now, Published: true}}}, Alarms: events})
	}
	alarm := alarms.Event{ID: 1, Kind: alarms.Asystole, State: alarms.Raised, At: 5 * time.Second, Onset: time.Second}
	step(5, alarm)
	step(6)
	early, _ := k.outbox.Next()
	var unsynced message.Alarm
	if err := json.Unmarshal(k.clock.render(early), &unsynced); err != nil || unsynced.ClockSynced || time.Since(unsynced.Time.Time) < time.Hour {
		t.Errorf("before the step: %+v, %v", unsynced, err)
	}

	behind, synced = 0, true
	alarm.State, alarm.At = alarms.Cleared, 10*time.Second
	step(10, alarm)
	k.outbox.Rewind()
	times := 0
	for queued, ok := k.outbox.Next(); ok; queued, ok = k.outbox.Next() {
		var sent struct {
			message.Alarm
			Beats []message.Beat `json:"beats"`
		}
		if err := json.Unmarshal(k.clock.render(queued), &sent); err != nil || !sent.ClockSynced {
			t.Fatalf("%v in %s", err, k.clock.render(queued))
		}
		expect := func(at message.Time, offsetS float64) {
			times++
			if off := at.Sub(k.clock.origin) - time.Duration(offsetS*float64(time.Second)); off.Abs() > time.Second {
				t.Errorf("a time is out by %v in %s", off, k.clock.render(queued))
			}
		}
		if sent.ID != "" {
			expect(sent.Time, sent.OffsetS)
			expect(sent.Onset, sent.OnsetS)
		}
		for _, beat := range sent.Beats {
			expect(beat.Time, beat.OffsetS)
		}
	}
	if times != 7 {
		t.Errorf("%d times were checked", times)
	}

	early.Queued.Boot = "another"
	if err := json.Unmarshal(k.clock.render(early), &unsynced); err != nil || unsynced.ClockSynced {
		t.Errorf("after a reboot: %+v, %v", unsynced, err)
	}
}
