package tests

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

func TestAnAlarmGetsItsStripAndIsAcknowledgedByCommand(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
	subscriber.Retain("ecg/kit/cmd", `{"command":"strip"}`)
	gateway := kit.run(broker.URL()+", commands: true", "source: {emulate: %q, speed: 30}", lastingArrest(t))
	gateway.awaitLog("it was retained")

	alarm := awaitAlarm(t, subscriber, "asystole raised")
	strip := awaitStrip(t, subscriber, alarm.ID)
	if math.Abs(strip.FromS+15-alarm.OffsetS) > 0.01 || math.Abs(strip.ToS-15-alarm.OffsetS) > 0.01 || strip.Partial || len(strip.Leads) != 3 || len(strip.Beats) < 10 {
		t.Fatalf("an alarm at %v s has a strip from %v to %v s, with %d leads and %d beats", alarm.OffsetS, strip.FromS, strip.ToS, len(strip.Leads), len(strip.Beats))
	}
	leadII := strip.Leads[1].UV
	for _, beat := range strip.Beats {
		if uv := leadII[int(math.Round((beat.OffsetS-strip.FromS)*strip.RateHz))]; uv < 600 || uv > 1300 {
			t.Errorf("the beat at %v s peaks at %d µV", beat.OffsetS, uv)
		}
	}
	if quiet := leadII[len(leadII)/2:]; len(leadII) != 30*int(strip.RateHz) || slices.Max(quiet) > 200 {
		t.Errorf("%d samples, which reach %d µV after the alarm", len(leadII), slices.Max(quiet))
	}

	for payload, want := range map[string]string{
		"ack":                                "not a JSON object",
		`{"command":"acknowledge","id":"2"}`: "no alarm of this stream",
		strings.Repeat(" ", 200_000):         "over 1024 bytes",
	} {
		subscriber.Publish("ecg/kit/cmd", payload)
		gateway.awaitLog(want)
	}
	if slices.ContainsFunc(mosquittotest.Decode[receivedStrip](subscriber, "ecg/kit/strips"), func(s receivedStrip) bool { return s.AlarmID == "" }) {
		t.Error("the retained command was obeyed")
	}
	subscriber.Publish("ecg/kit/cmd", fmt.Sprintf(`{"command":"acknowledge","id":%q}`, alarm.ID))
	if seen := awaitAlarm(t, subscriber, "asystole acknowledged"); seen.ID != alarm.ID {
		t.Errorf("got %+v", seen)
	}
	subscriber.Publish("ecg/kit/cmd", `{"command":"strip"}`)
	if asked := awaitStrip(t, subscriber, ""); math.Abs(asked.ToS-asked.FromS-30) > 0.01 || asked.ToS < strip.ToS {
		t.Errorf("the strip runs from %v to %v s", asked.FromS, asked.ToS)
	}
	if connections := strings.Count(gateway.stderr.String(), "msg=connected"); connections != 1 || slices.Contains(events(on(subscriber, "alarms")), "asystole cleared") {
		t.Errorf("%d connections; the alarms are %q", connections, events(on(subscriber, "alarms")))
	}
}

func TestCommandsAreOffByDefault(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
	gateway := kit.run(broker.URL(), "source: {emulate: synth, speed: 30}")
	mosquittotest.Eventually(t, "beats arrive", func() bool { return len(on(subscriber, "beats")) > 0 })
	subscriber.Publish("ecg/kit/cmd", `{"command":"strip"}`)
	kit.play(20 * time.Second)
	kit.finish(gateway)
	if awaitLastWord(t, subscriber); len(on(subscriber, "strips")) > 0 {
		t.Error("a command was obeyed")
	}
}
