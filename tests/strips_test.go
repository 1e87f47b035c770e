package tests

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/kit/fhir"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

// twelveLeads returns the settings that play some segments once, and send each strip as FHIR too.
func twelveLeads(t *testing.T, speed int, segments ...synth.Segment) string {
	t.Helper()
	for i := range segments {
		segments[i].Noise.AmplifierMV = 0.015
	}
	path := filepath.Join(t.TempDir(), "twelve.hea")
	script := synth.Script{RateHz: 250, Leads: strings.Fields("I II V1 V2 V3 V4 V5 V6"), Segments: segments}
	if err := synth.WriteRecord(t.Context(), path, script); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("source: {emulate: %q, speed: %d, setup: 12-lead}\ndashboards: {fhir: true}", path, speed)
}

// expectStrips reads as a subscriber does that drops duplicates, and checks that each alarm has all of its strip
// and of its Observation. It returns how many alarms there were, and in how many messages their strips came.
func expectStrips(t *testing.T, subscriber *mosquittotest.Subscriber) (alarms, messages int) {
	t.Helper()
	awaitLastWord(t, subscriber)
	schemas, seen := readContract(t), map[string]bool{}
	parts, samples := map[string][]message.Strip{}, map[string]int{}
	for _, m := range subscriber.Messages() {
		if m.Topic != "ecg/kit/strips" && m.Topic != "ecg/kit/fhir" {
			continue
		}
		if err := schemas.check(m.Topic, m.Payload); err != nil {
			t.Fatalf("%v in %.400s", err, m.Payload)
		}
		read, _ := fhir.Parse(m.Payload)
		key := fmt.Sprint(m.Topic, read.Stream, " ", read.Seq)
		if seen[key] {
			continue
		}
		seen[key] = true
		if strip, err := message.ParseStrip(m.Payload); err == nil {
			parts[strip.AlarmID], messages = append(parts[strip.AlarmID], strip), messages+1
		} else if o := read.Resource; len(o.Component) > 0 {
			id := strings.SplitN(o.ID, "-", 4)
			samples[id[0]+"-"+id[2]] += len(strings.Fields(o.Component[0].Value.Data))
		}
	}
	for _, topic := range []string{"strips", "fhir"} {
		streams := map[string]bool{}
		for _, m := range on(subscriber, topic) {
			if !streams[m.Stream] {
				streams[m.Stream] = true
				inSequence(t, on(subscriber, topic), m.Stream)
			}
		}
	}
	for _, alarm := range on(subscriber, "alarms") {
		if alarm.State == "raised" && !alarm.Technical {
			alarms++
			whole, complete, err := message.JoinStrip(parts[alarm.ID])
			if !complete || len(whole.Leads) != 8 || samples[alarm.ID] != len(whole.Leads[0].UV) {
				t.Errorf("%s: complete is %v (%v), and FHIR has %d samples", alarm.ID, complete, err, samples[alarm.ID])
			}
		}
	}
	if offline := slices.DeleteFunc(on(subscriber, "status"), func(s received) bool { return s.Online }); alarms == 0 || len(offline) != 1 {
		t.Errorf("%d alarms, and %d statuses say offline", alarms, len(offline))
	}
	return alarms, messages
}

func TestStripsOfTwelveLeadsFitTheBroker(t *testing.T) {
	t.Parallel()
	const limit = "max_packet_size 131072"
	for name, c := range map[string]struct {
		broker, mqtt string
		restart      bool
		mostBytes    int
	}{
		"no limit": {}, "a refusal": {broker: limit, mostBytes: 131072},
		"a refusal of an earlier stream's": {broker: limit, restart: true, mostBytes: 131072},
		"the setting":                      {mqtt: ", max_message_kb: 8", mostBytes: 8000},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker, kit := mosquittotest.Start(t, c.broker), newRig(t)
			subscriber, settings := broker.Subscribe("ecg/#"), twelveLeads(t, 100, slices.Concat(arrests(30*time.Second), arrests(40*time.Second))...)
			if c.restart {
				offline := kit.run(noBroker(t), "%s", settings)
				offline.awaitLog("the record has ended")
				offline.terminate()
				settings = twelveLeads(t, 100, synth.Segment{Duration: 10 * time.Second})
			}
			kit.run(broker.URL()+c.mqtt, "%s", settings).expectExit(0)
			if alarms, messages := expectStrips(t, subscriber); (alarms == messages) != (c.mostBytes == 0) {
				t.Errorf("%d strips came in %d messages", alarms, messages)
			}
			for _, m := range subscriber.Messages() {
				if c.mostBytes > 0 && len(m.Topic)+len(m.Payload) > c.mostBytes {
					t.Fatalf("%d bytes on %s", len(m.Payload), m.Topic)
				}
			}
		})
	}
}

func needFullSize(t *testing.T) {
	t.Helper()
	if !*fullSize {
		t.Skip("it runs in real time, so it needs -full-size")
	}
	t.Parallel()
}

func TestSlowLinkLetsAlarmsPassTheStrips(t *testing.T) {
	needFullSize(t)
	broker, kit := mosquittotest.Start(t, "max_packet_size 131072"), newRig(t)
	subscriber, proxy := broker.Subscribe("ecg/#"), broker.Proxy()
	proxy.Slow(8000)
	script := []synth.Segment{{Duration: 20 * time.Second}, {Duration: 14 * time.Second, Rhythm: synth.VentricularTachycardia}}
	for range 2 {
		script = append(script, synth.Segment{Duration: 7 * time.Second, Rhythm: synth.Asystole}, synth.Segment{Duration: 13300 * time.Millisecond})
	}
	gateway := kit.run(proxy.URL, "%s", twelveLeads(t, 1, script...))
	time.Sleep(time.Minute)
	gateway.awaitLog("the record has ended")
	t.Logf("at most %.1f MB were resident, with a backlog of %d", gateway.peakMB(), kit.report().Status.Backlog)
	gateway.expectExit(0)
	alarms, messages := expectStrips(t, subscriber)
	for _, m := range subscriber.Messages() {
		for _, alarm := range decoded(t, []mosquittotest.Message{m}, "alarms") {
			t.Logf("%s %s took %.2f s; delay_s %v", alarm.Kind, alarm.State, m.Arrived.Sub(alarm.Time).Seconds(), *alarm.DelayS)
		}
	}
	t.Logf("%d strips came in %d messages", alarms, messages)
}

func TestThrottledBacklogCostsNoWill(t *testing.T) {
	needFullSize(t)
	broker, kit := mosquittotest.Start(t), newRig(t)
	subscriber, proxy := broker.Subscribe("ecg/#"), broker.Proxy()
	proxy.Throttle(100)
	proxy.SetDown(true)
	gateway := kit.run(proxy.URL, "source: {emulate: %q, speed: 1000}", scriptedRecord(t, 4*time.Hour, synth.Segment{Duration: time.Hour}))
	for !strings.Contains(gateway.stderr.String(), "the record has ended") {
		time.Sleep(time.Second)
	}
	backlog, began := kit.report().Status.Backlog, time.Now()
	proxy.SetDown(false)
	gateway.expectExit(0)
	awaitLastWord(t, subscriber)
	gateway.expectWhole(subscriber.Messages(), 4*3600-1)
	if connections := strings.Count(gateway.stderr.String(), "msg=connected"); connections != 1 {
		t.Errorf("%d connections", connections)
	}
	t.Logf("%d messages took %v, and %d were ignored", backlog, time.Since(began), proxy.Ignored())
}
