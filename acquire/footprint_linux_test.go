//go:build footprint

// The tag spares each ordinary test run a second compilation of all that lies between acquire and the daemon.

package acquire_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ecgd/acquire"
	"ecgd/acquire/internal/pi"
	"ecgd/config"
	"ecgd/internal/kit/daemon"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

const (
	samplePeriod   = 2 * time.Millisecond
	warmUp, length = 15 * time.Second, time.Minute
)

// cpuTime returns what this process has used so far.
func cpuTime(b *testing.B) time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t); err != nil {
		b.Fatal(err)
	}
	return time.Duration(t.Nano())
}

// BenchmarkBareLoop does nothing but wake 500 times a second: by Go's ticker, or as the chip's loop does.
func BenchmarkBareLoop(b *testing.B) {
	measure := func(b *testing.B, wait func()) {
		before := cpuTime(b)
		for b.Loop() {
			wait()
		}
		// Counted by wake-ups, since a loop misses some on a busy machine.
		b.ReportMetric(100*(cpuTime(b)-before).Seconds()/(float64(b.N)*samplePeriod.Seconds()), "%core")
	}
	b.Run("ticker", func(b *testing.B) {
		ticks := time.Tick(samplePeriod)
		measure(b, func() { <-ticks })
	})
	b.Run("poll", func(b *testing.B) {
		runtime.LockOSThread() // never unlocked, so that the priority ends with the thread
		pi.Prioritiser()()     // like the chip's loop
		timer := acquire.NewKernelTimer(b, samplePeriod)
		var missed int64
		measure(b, func() { missed += max(timer.Wait(time.Second)-1, 0) })
		b.ReportMetric(float64(missed), "missed")
	})
}

// startBenchmark runs one in a process of its own, and returns a function that waits for it and reads one of its figures.
// A timer slack of 0 is the usual one.
func startBenchmark(b *testing.B, name string, rounds int64, timerSlack time.Duration) func(unit string) float64 {
	var output bytes.Buffer
	loop := exec.CommandContext(b.Context(), os.Args[0], "-test.run=^$", "-test.bench="+name, fmt.Sprintf("-test.benchtime=%dx", rounds))
	loop.Stdout = &output
	// A process takes its slack from the thread that starts it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	setSlack := func(slack time.Duration) error { return unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(slack), 0, 0, 0) }
	if err := errors.Join(setSlack(timerSlack), loop.Start(), setSlack(0)); err != nil {
		b.Fatal(err)
	}
	wait := sync.OnceValue(loop.Wait)
	return func(unit string) float64 {
		err := wait()
		match := regexp.MustCompile(`(\S+) ` + unit).FindStringSubmatch(output.String())
		if err != nil || match == nil {
			b.Fatal(err, &output)
		}
		figure, err := strconv.ParseFloat(match[1], 64)
		if err != nil {
			b.Fatal(err)
		}
		return figure
	}
}

// serviceTimerSlack returns the slack that systemd gives the daemon.
func serviceTimerSlack(b *testing.B) time.Duration {
	unit, err := os.ReadFile("../systemd/ecgd.service")
	match := regexp.MustCompile(`(?m)^TimerSlackNSec=(\S+)`).FindSubmatch(unit)
	if err != nil || match == nil {
		b.Fatal("the unit has no timer slack: ", err)
	}
	slack, err := time.ParseDuration(string(match[1]))
	if err != nil {
		b.Fatal(err)
	}
	return slack
}

// BenchmarkLiveDaemon runs the daemon as its unit does, and the bare loops during the same minute.
func BenchmarkLiveDaemon(b *testing.B) {
	for b.Loop() {
		kit := startBenchmark(b, "DaemonAlone", 1, serviceTimerSlack(b))
		time.Sleep(warmUp)
		const rounds = int64(length / samplePeriod)
		ticker, poll := startBenchmark(b, "BareLoop/ticker", rounds, 0), startBenchmark(b, "BareLoop/poll", rounds, 0)
		b.ReportMetric(kit("%core"), "%core")
		b.ReportMetric(kit("%core")/ticker("%core"), "×ticker")
		b.ReportMetric(kit("%core")/poll("%core"), "×poll")
		b.ReportMetric(kit("samples-lost"), "samples-lost")
		b.ReportMetric(poll("missed"), "missed-by-poll") // what the machine takes from a loop that does nothing
	}
}

// BenchmarkDaemonAlone runs the daemon on the real chip's loop.
// It is here because only this package can put that loop on an emulated chip.
func BenchmarkDaemonAlone(b *testing.B) {
	broker := mosquittotest.Start(b)
	daemon.CollectEarly()
	for b.Loop() {
		settings := config.Default()
		settings.Device, settings.MQTT.Broker = "kit", broker.URL()
		settings.Storage.Dir, settings.Console.Listen = b.TempDir(), mosquittotest.FreeAddress(b)
		device := acquire.OpenTimed(b, endlessPatient(b))
		ctx, stop := context.WithCancel(b.Context())
		defer stop()
		ended := make(chan error, 1)
		go func() {
			ended <- daemon.Run(ctx, settings, daemon.Options{Log: slog.New(slog.DiscardHandler), Device: device})
		}()

		time.Sleep(warmUp)
		start, before, lostBefore := time.Now(), cpuTime(b), lost(device)
		time.Sleep(length)
		used := 100 * (cpuTime(b) - before).Seconds() / time.Since(start).Seconds()
		lostSamples := lost(device) - lostBefore
		report, err := daemon.Inquire(ctx, settings.Storage.Dir)
		if err != nil || report.Broker == "" || report.Vitals == nil || report.Vitals.OffsetS < length.Seconds() ||
			slices.ContainsFunc(report.Alarms, func(a message.AlarmEvent) bool { return !a.Technical }) {
			b.Fatalf("the daemon was not at work: %+v, %v", report, err)
		}
		b.ReportMetric(used, "%core")
		b.ReportMetric(float64(lostSamples), "samples-lost")
		stop()
		if err := <-ended; err != nil {
			b.Fatal(err)
		}
	}
}

func lost(device *acquire.Device) int64 {
	stats := device.Stats()
	return stats.LostSamples + stats.DroppedSamples
}

func endlessPatient(t testing.TB) acquire.Source {
	t.Helper()
	patient, err := synth.New(synth.Script{RateHz: 500, Leads: []string{"I", "II", "V5"}, Endless: true, Segments: []synth.Segment{{Duration: time.Hour}}})
	if err != nil {
		t.Fatal(err)
	}
	return patient
}
