package daemon

import (
	"context"
	"encoding/json"
	"slices"
	"testing"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

func TestTheButtonAcknowledgesALatchedSounderAndOtherwiseMarks(t *testing.T) {
	k, built := assemble(t)
	k.config.Sounder.Latch = true
	line := new(recordedLine)
	built = append(built, soundOn(k, line))
	step := func(events ...alarms.Event) { built.observe(&monitor.Step{Frame: new(pipeline.Frame), Alarms: events}) }
	press, run := buttonOf(k)
	defer background(context.Background(), run)()

	for id := range uint64(2) { // the second takes the place of the first
		alarm := alarms.Event{ID: id + 1, Kind: alarms.VentricularTachycardia, State: alarms.Raised, Priority: alarms.High}
		step(alarm)
		alarm.State = alarms.Cleared
		step(alarm)
	}
	if step(); !k.sounding.Load() {
		t.Fatal("the sounder has stopped with the alarm")
	}
	press()
	if step(); k.sounding.Load() {
		t.Fatal("the button has not stopped the sounder")
	}
	press()
	var got []string
	mosquittotest.Eventually(t, "the mark is queued", func() bool {
		step()
		for queued, ok := k.outbox.Next(); ok; queued, ok = k.outbox.Next() {
			var event message.Event
			if json.Unmarshal(queued.Payload, &event) == nil && event.Event != "" {
				got = append(got, event.Event+" "+event.By+" "+event.AlarmID)
			}
		}
		return len(got) >= 2
	})
	if slices.Sort(got); !slices.Equal(got, []string{"acknowledged button " + k.stream + "-2", "marked button "}) {
		t.Errorf("got %q", got)
	}
}
