package daemon

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

// analysedHour returns the steps of an hour with an asystole, and with noise that has the quality change often.
func analysedHour(b *testing.B, k *kit) (steps []monitor.Step) {
	script := synth.Script{Leads: []string{"I", "II", "V5"}}
	script.Segments = []synth.Segment{{Duration: 53 * time.Second}, {Duration: 7 * time.Second, Rhythm: synth.Asystole}}
	for range 59 {
		script.Segments = append(script.Segments,
			synth.Segment{Duration: 5 * time.Second, Noise: synth.Noise{MuscleMV: 0.15}}, synth.Segment{Duration: 55 * time.Second})
	}
	source, _ := monitortest.Synth(b, script)
	m, err := monitor.New(source.Layout(), monitor.Settings{Pipeline: k.config.Pipeline, Alarms: k.config.Alarms})
	if err == nil {
		err = m.Run(b.Context(), source, func(step *monitor.Step) error {
			kept := *step
			kept.Frame = new(*step.Frame)
			kept.Beats, kept.Alarms, kept.Active, kept.MV = slices.Clone(step.Beats), slices.Clone(step.Alarms), nil, nil
			for lead := range k.layout.Leads { // the derived leads are not stored, so any will do
				kept.MV = append(kept.MV, slices.Clone(step.MV[min(lead, len(step.MV)-1)]))
			}
			steps = append(steps, kept)
			return nil
		})
	}
	if err != nil {
		b.Fatal(err)
	}
	return steps
}

func postpone(step *monitor.Step, by time.Duration) {
	step.Start += int64(by / (4 * time.Millisecond))
	step.Now, step.Quality.Since = step.Now+by, step.Quality.Since+by
	for i := range step.Beats {
		step.Beats[i].At += by
	}
	for i := range step.Alarms {
		event := &step.Alarms[i]
		event.ID, event.At, event.Onset, event.End = event.ID+1000, event.At+by, event.Onset+by, event.End+by
	}
}

func heapMB() float64 {
	var memory runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / 1e6
}

// BenchmarkWeekOffline feeds the parts one analysed hour 168 times, which spares it a week of signal processing.
// A whole daemon then sends the backlog to mosquitto in real time, while its patient has an asystole.
func BenchmarkWeekOffline(b *testing.B) {
	for b.Loop() {
		k, parts := assemble(b)
		steps := analysedHour(b, k)
		var firstDayMB float64
		for hour := 1; hour <= 7*24; hour++ {
			for i := range steps {
				parts.observe(&steps[i])
				postpone(&steps[i], time.Hour)
			}
			if hour == 24 {
				firstDayMB = heapMB()
			}
		}
		b.ReportMetric(heapMB()-firstDayMB, "heap-growth-MB")
		runtime.KeepAlive(steps)
		k.outbox.Maintain(8 * 24 * time.Hour)
		stats := k.outbox.Stats()
		image, err := os.ReadFile(filepath.Join(k.config.Storage.Dir, "outbox.db"))
		if err != nil || stats.Dropped > 0 || stats.Fault != nil {
			b.Fatal(err, stats)
		}
		b.ReportMetric(float64(len(image))/1e6, "outbox-MB")
		b.ReportMetric(float64(stats.Backlog), "messages")
		drain(b, image, k.stream, stats.Backlog)
	}
}

func drain(b *testing.B, image []byte, stream string, backlog int) {
	broker := mosquittotest.Start(b, "max_queued_messages 0")
	subscriber := broker.Subscribe("ecg/#")
	sinus, asystole := synth.Segment{Duration: 15 * time.Second}, synth.Segment{Duration: 7 * time.Second, Rhythm: synth.Asystole}
	settings, options := testSetup(b, sinus, asystole, sinus, asystole, sinus, asystole, sinus)
	settings.MQTT.Broker, settings.MQTT.BacklogPerSecond, settings.Source.Speed = broker.URL(), 1000, 1
	if err := os.WriteFile(filepath.Join(settings.Storage.Dir, "outbox.db"), image, 0o600); err != nil {
		b.Fatal(err)
	}
	if err := Run(b.Context(), settings, options); err != nil {
		b.Fatal(err)
	}
	subscriber.Publish("ecg/end", "{}")
	mosquittotest.Eventually(b, "the subscriber has caught up", func() bool { return len(subscriber.Payloads("ecg/end")) > 0 })

	type name struct {
		topic string
		seq   uint64
	}
	arrived := map[name]bool{}
	var latencies []time.Duration
	for _, m := range subscriber.Messages() {
		var header message.Header
		if err := json.Unmarshal(m.Payload, &header); err != nil {
			b.Fatal(err)
		}
		if header.Stream == stream {
			arrived[name{m.Topic, header.Seq}] = true
		} else if m.Topic == "ecg/kit/alarms" && len(arrived) < backlog {
			latencies = append(latencies, m.Arrived.Sub(header.Time.Time))
		}
	}
	if len(arrived) != backlog || len(latencies) == 0 {
		b.Fatalf("%d of %d messages arrived, and %d alarm events among them", len(arrived), backlog, len(latencies))
	}
	b.ReportMetric(float64(len(latencies)), "alarm-events")
	b.ReportMetric(float64(slices.Max(latencies).Milliseconds()), "ms/slowest-alarm")
}
