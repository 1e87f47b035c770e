package tests

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

// peakMB returns the most memory that a running process has had resident.
func (p *process) peakMB() float64 { return p.procFigure("status", "VmHWM") * 1024 / 1e6 }

// BenchmarkLiveAlarms runs several daemons in real time, each with an arrest in every 14 s, and the first with 12 leads and FHIR.
// An alarm's time is that of the sample that decided it, and the subscriber reads the same clock.
func BenchmarkLiveAlarms(b *testing.B) {
	const kits, length = 6, 2 * time.Minute
	record := scriptedRecord(b, 2*length, synth.Segment{Duration: 8 * time.Second}, synth.Segment{Duration: 6 * time.Second, Rhythm: synth.Asystole})
	for b.Loop() {
		broker := mosquittotest.Start(b)
		subscriber := broker.Subscribe("ecg/+/alarms")
		var daemons []*process
		for kit := range kits {
			dir := b.TempDir()
			daemons = append(daemons, start(b, "run", "--config", writeFile(b, filepath.Join(dir, "ecgd.yaml"), fmt.Sprintf(
				"device: kit%d\nmqtt: {broker: %q}\nstorage: {dir: %q}\nconsole: {listen: %q}\nsource: {emulate: %q, setup: %s}\ndashboards: {fhir: %t}\n",
				kit, broker.URL(), dir, mosquittotest.FreeAddress(b), record, []string{"12-lead", "5-electrode"}[min(kit, 1)], kit == 0))))
			time.Sleep(time.Second) // kits do not share a disk, so their alarms should not coincide
		}
		time.Sleep(length)
		var delays []time.Duration
		for _, m := range subscriber.Messages() {
			var header message.Header
			if err := json.Unmarshal(m.Payload, &header); err != nil {
				b.Fatal(err)
			}
			delays = append(delays, m.Arrived.Sub(header.Time.Time))
		}
		if len(delays) < 100 {
			b.Fatalf("%d alarm events are too few for a 99th percentile", len(delays))
		}
		slices.Sort(delays)
		b.ReportMetric(float64(len(delays)), "events")
		for _, percentile := range []int{50, 99, 100} {
			b.ReportMetric(1000*delays[(len(delays)*percentile+99)/100-1].Seconds(), fmt.Sprintf("p%d-ms", percentile))
		}
		var peaksMB []float64
		for _, p := range daemons {
			peaksMB = append(peaksMB, p.peakMB())
			p.terminate()
		}
		b.ReportMetric(peaksMB[0], "12-lead-peak-resident-MB")
		b.ReportMetric(slices.Max(peaksMB[1:]), "peak-resident-MB")
	}
}

// BenchmarkAnalyzeMemory compares the peak resident memory of analyze on records of several lengths.
func BenchmarkAnalyzeMemory(b *testing.B) {
	for _, length := range []time.Duration{30 * time.Minute, 6 * time.Hour, 24 * time.Hour} {
		b.Run(length.String(), func(b *testing.B) {
			record := scriptedRecord(b, length, arrests(10*time.Minute)...)
			for b.Loop() {
				// The kernel's account of an ended child includes its parent's memory, so the child is watched.
				p := &process{Cmd: exec.CommandContext(b.Context(), binary, "analyze", "--json", "--leads", "0", record), t: b}
				b.ReportMetric(p.runForPeakMB(), "peak-resident-MB")
			}
		})
	}
}

// runForPeakMB runs a process to its end, and returns the last peak that could be read before that.
func (p *process) runForPeakMB() (mb float64) {
	if err := p.Start(); err != nil {
		p.t.Fatal(err)
	}
	for {
		kib, err := p.readProcFigure("status", "VmHWM") // one that has ended has none
		if err != nil {
			break
		}
		mb = kib * 1024 / 1e6
		time.Sleep(5 * time.Millisecond)
	}
	if p.expectExit(0); mb == 0 {
		p.t.Skip("this system does not give a process's memory")
	}
	return mb
}
