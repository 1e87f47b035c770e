package daemon

import (
	"encoding/json"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
	"ecgd/storage"
)

func testSetup(t testing.TB, segments ...synth.Segment) (config.Config, Options) {
	t.Helper()
	settings := config.Default()
	settings.Device, settings.Storage.Dir, settings.Console.Listen, settings.Source.Speed = "kit", t.TempDir(), "", 1000
	patient, err := synth.New(synth.Script{Leads: settings.Source.Leads(), Segments: segments})
	if err != nil {
		t.Fatal(err)
	}
	return settings, Options{Version: "test", Log: slog.New(slog.DiscardHandler), Patient: patient}
}

func TestAnAsystoleShowsOnEveryTopic(t *testing.T) {
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	settings, options := testSetup(t,
		synth.Segment{Duration: 15 * time.Second},
		synth.Segment{Duration: 10 * time.Second, Rhythm: synth.Asystole},
		synth.Segment{Duration: 17 * time.Second})
	settings.MQTT.Broker = broker.URL()
	// The signal waits for the subscriber, so that no live or retained message is overtaken.
	options.Observe = func(step *monitor.Step) {
		mosquittotest.Eventually(t, "the active list arrives", func() bool {
			lists := mosquittotest.Decode[message.Active](subscriber, "ecg/kit/active")
			entries := len(step.Active)
			if !step.Judged {
				entries++ // the placeholder
			}
			return len(lists) > 0 && len(lists[len(lists)-1].Alarms) == entries
		})
	}
	before := time.Now()
	if err := Run(t.Context(), settings, options); err != nil {
		t.Fatal(err)
	}
	mosquittotest.Eventually(t, "the status says offline", func() bool {
		return slices.ContainsFunc(mosquittotest.Decode[message.Status](subscriber, "ecg/kit/status"), func(s message.Status) bool { return !s.Online })
	})

	events := slices.DeleteFunc(mosquittotest.Decode[message.Alarm](subscriber, "ecg/kit/alarms"), func(a message.Alarm) bool { return a.Kind != "asystole" })
	if len(events) != 2 || events[0].State != "raised" || events[1].State != "cleared" || events[0].ID != events[1].ID {
		t.Fatalf("got %+v", events)
	}
	raised := events[0]
	origin := raised.Time.Add(-time.Duration(raised.OffsetS * float64(time.Second)))
	if origin.Before(before.Add(-10*time.Millisecond)) || origin.After(time.Now()) {
		t.Errorf("the stream starts at %v, and the test at %v", origin, before)
	}
	for _, batch := range mosquittotest.Decode[message.Beats](subscriber, "ecg/kit/beats") {
		for _, beat := range batch.Beats {
			if math.Abs(beat.Time.Sub(origin).Seconds()-beat.OffsetS) > 0.01 {
				t.Errorf("the beat at %v s has the time %v", beat.OffsetS, beat.Time)
			}
		}
	}
	vitals := mosquittotest.Decode[message.Vitals](subscriber, "ecg/kit/vitals")
	if len(vitals) < 41 || vitals[0].RateBPM != nil {
		t.Fatalf("got %d vitals, of which the first is %+v", len(vitals), vitals[0])
	}
	if v := vitals[12]; v.RateBPM == nil || math.Abs(*v.RateBPM-72) > 3 || v.Quality != "good" || v.Leads[1] != (message.Lead{Name: "II", Signal: true}) {
		t.Errorf("got %+v", v)
	}
}

// slowLog takes its time over each line.
type slowLog struct{ firstDone time.Time }

func (l *slowLog) Write(line []byte) (int, error) {
	if l.firstDone.IsZero() {
		time.Sleep(50 * time.Millisecond)
		l.firstDone = time.Now()
	}
	return len(line), nil
}

func TestAnEmulatedStreamStartsWhenTheSetUpIsOver(t *testing.T) {
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/kit/beats")
	settings, options := testSetup(t, synth.Segment{Duration: time.Second})
	log := new(slowLog)
	settings.MQTT.Broker, options.Log = broker.URL(), slog.New(slog.NewTextHandler(log, nil))
	if err := Run(t.Context(), settings, options); err != nil {
		t.Fatal(err)
	}
	mosquittotest.Eventually(t, "the beats arrive", func() bool { return len(subscriber.Messages()) > 0 })
	batch := mosquittotest.Decode[message.Beats](subscriber, "ecg/kit/beats")[0]
	origin := batch.Time.Add(-time.Duration(batch.ToS * float64(time.Second)))
	if early := log.firstDone.Sub(origin); early > 5*time.Millisecond {
		t.Errorf("the stream starts %v before its first sample", early)
	}
}

// assemble builds a daemon that is not running, for a test to feed with steps.
func assemble(t testing.TB) (*kit, parts) {
	t.Helper()
	settings, options := testSetup(t, synth.Segment{Duration: time.Second})
	outbox, err := storage.Open(settings.Storage)
	if err != nil {
		t.Fatal(err)
	}
	device, closeSource, err := openSource(settings.Source, options)
	if err != nil {
		t.Fatal(err)
	}
	k, err := newKit(settings, options, device, outbox)
	if err != nil {
		t.Fatal(err)
	}
	built, err := buildParts(k)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(built.close(), closeSource(), outbox.Close()); err != nil {
			t.Error(err)
		}
	})
	return k, built
}

func TestAStepWithoutAMessageAllocatesNothing(t *testing.T) {
	_, parts := assemble(t)
	step := &monitor.Step{Frame: &pipeline.Frame{Now: 100 * time.Millisecond}}
	if allocations := testing.AllocsPerRun(100, func() { parts.observe(step) }); allocations != 0 {
		t.Errorf("%v allocations per step", allocations)
	}
}

func TestAlarmsAreQueuedByPriorityWhateverTheirEvidence(t *testing.T) {
	k, parts := assemble(t)
	parts.observe(&monitor.Step{Frame: new(pipeline.Frame), Alarms: []alarms.Event{
		{ID: 1, Kind: alarms.IrregularRhythm, State: alarms.Raised, Priority: alarms.Low},
		{ID: 2, Kind: alarms.Asystole, State: alarms.Raised, Priority: alarms.High, Evidence: alarms.Evidence{RateBPM: math.NaN()}},
		{ID: 3, Kind: alarms.LeadOff, State: alarms.Raised, Priority: alarms.Medium},
	}})
	for _, kind := range []string{"asystole", "lead_off", "irregular_rhythm"} {
		if queued, _ := k.outbox.Next(); !strings.Contains(string(queued.Payload), kind) {
			t.Errorf("got %s, want %s", queued.Payload, kind)
		}
	}
}

// Milliseconds outgrow an int32 on day 25, and the chip's samples on day 50.
func TestMessagesKeepTheirTimeAfterMonths(t *testing.T) {
	for _, age := range []time.Duration{30 * day, 400 * day} {
		k, parts := assemble(t)
		now := age + 4*time.Millisecond
		mv := slices.Repeat([][]float32{{0}}, len(k.layout.Leads))
		parts.observe(&monitor.Step{
			Frame: &pipeline.Frame{
				Start: int64(now/(time.Second/pipeline.RateHz)) - 1, Now: now, MV: mv,
				Beats: []pipeline.Beat{{At: now, Published: true}},
			},
			Alarms: []alarms.Event{{ID: 1, Kind: alarms.LeadOff, State: alarms.Raised, At: now, Onset: now}},
		})
		checked := 0
		for queued, ok := k.outbox.Next(); ok; queued, ok = k.outbox.Next() {
			var sent struct {
				message.Beat
				Beats []message.Beat `json:"beats"`
			}
			if queued.Topic != k.topic(message.TopicAlarms) && queued.Topic != k.topic(message.TopicBeats) {
				continue
			}
			if err := json.Unmarshal(queued.Payload, &sent); err != nil {
				t.Fatal(err)
			}
			if len(sent.Beats) > 0 {
				sent.Beat = sent.Beats[0]
			}
			if checked++; math.Abs(sent.OffsetS-now.Seconds()) > 1e-4 || (sent.Time.Sub(k.clock.origin)-now).Abs() > time.Second {
				t.Errorf("after %v: %s", now, queued.Payload)
			}
		}
		if checked != 2 {
			t.Errorf("%d messages were checked", checked)
		}
	}
}

func TestAnAlarmFromBeforeARebootIsLate(t *testing.T) {
	c := newClock()
	queued := storage.Message{Lane: storage.LowAlarms, Payload: []byte(`{"v":1}`), Queued: c.now()}
	queued.Queued.Boot = "another"
	if got := string(c.render(queued)); got != `{"v":1,"late":true,"delay_s":null}` {
		t.Errorf("got %s", got)
	}
}
