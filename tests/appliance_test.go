package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

// listenAsSystemd returns the environment that sends a daemon's notifications to heard, a line each.
func listenAsSystemd(t *testing.T) (environment []string, heard *output) {
	t.Helper()
	dir, err := os.MkdirTemp("", "notify") // t.TempDir is too long for a socket's name
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, "socket")
	socket, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = socket.Close(), os.RemoveAll(dir) })
	heard = new(output)
	go func() {
		for buffer := make([]byte, 4096); ; {
			n, _, err := socket.ReadFrom(buffer)
			if err != nil {
				return
			}
			fmt.Fprintf(heard, "%s\n", buffer[:n])
		}
	}()
	return []string{"NOTIFY_SOCKET=" + path, "WATCHDOG_USEC=1000000"}, heard
}

func TestAnAbsentHATIsNamedOnceAndAwaited(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	daemon := newRig(t).run(broker.URL(), "source: {emulate: synth, speed: 50, inject: {faults: [{kind: absent, at: 0s, for: 30s}]}}")
	mosquittotest.Eventually(t, "beats arrive", func() bool {
		return slices.ContainsFunc(on(subscriber, "beats"), func(m received) bool { return len(m.Beats) > 0 })
	})
	daemon.awaitLog("kind=acquisition_fault state=cleared")
	daemon.awaitLog("acquisition works again")
	if log := daemon.stderr.String(); strings.Count(log, "no chip answers") != 1 || strings.Count(log, "kind=acquisition_fault state=raised") != 1 {
		t.Error("want one line with the cause, and one alarm")
	}
}

func TestSystemdHearsOfReadinessWithoutABroker(t *testing.T) {
	t.Parallel()
	environment, heard := listenAsSystemd(t)
	daemon := startWith(t, environment, "run", "--config", newRig(t).configure(noBroker(t), "source: {emulate: synth}"))
	heard.await(t, "READY=1", 1)
	daemon.signal(syscall.SIGTERM)
	heard.await(t, "STOPPING=1", 1)
	daemon.expectExit(0)
}

func TestTheWatchdogIsFedThroughAChipFaultButNotThroughAStall(t *testing.T) {
	t.Parallel()
	environment, heard := listenAsSystemd(t)
	startWith(t, environment, "run", "--config", newRig(t).configure(noBroker(t), "source: {emulate: synth, inject: {faults: [{kind: absent, at: 0s, for: 1h}]}}"))
	heard.await(t, "STATUS=acquisition fault: no chip answers", 1)
	heard.await(t, "WATCHDOG=1", strings.Count(heard.String(), "WATCHDOG=1")+2)

	environment, heard = listenAsSystemd(t)
	startWith(t, environment, "run", "--config", newRig(t).configure(noBroker(t), "source: {emulate: synth, inject: {faults: [{kind: stall, at: 50ms, for: 3m}]}}"))
	heard.await(t, "STATUS=stalled", 1)
	time.Sleep(time.Second)
	if strings.Contains(heard.String(), "WATCHDOG=1") {
		t.Errorf("a stalled daemon said:\n%s", heard)
	}
}

func TestReloadAppliesAlarmsKeepsTheStreamAndSurvivesABadFile(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	environment, heard := listenAsSystemd(t)
	path := newRig(t).configure(broker.URL(), "source: {emulate: synth, speed: 30}")
	original, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	daemon := startWith(t, environment, "run", "--config", path)
	reload := func(more string) {
		writeFile(t, path, string(original)+more)
		daemon.signal(syscall.SIGHUP)
	}
	heard.await(t, "STATUS=monitoring, signal good (emulated); broker connected", 1)

	reload("alarms: {bradycardia: {below_bpm: 90, for: 0s}}\nraw: {max_mb: 5}")
	daemon.awaitLog(`msg=reloaded applied="alarms.bradycardia.below_bpm, alarms.bradycardia.for"`)
	heard.await(t, "alarms: bradycardia; restart to apply raw.max_mb", 1)

	reload("alarms: {bradycardia: {below_bmp: 30}}")
	daemon.awaitLog("cannot reload; the old settings hold")
	heard.await(t, "alarms: bradycardia; the last reload failed", 1)

	reload("")
	daemon.awaitLog("kind=bradycardia state=cleared")
	batches := len(on(subscriber, "beats"))
	mosquittotest.Eventually(t, "later beats arrive", func() bool { return len(on(subscriber, "beats")) > batches+1 })
	var last float64
	for _, batch := range inSequence(t, on(subscriber, "beats"), daemon.stream()) {
		for _, beat := range batch.Beats {
			if last > 0 && math.Abs(beat.OffsetS-last-60.0/72) > 0.2 {
				t.Errorf("the beat at %v s follows one at %v s", beat.OffsetS, last)
			}
			last = beat.OffsetS
		}
	}

	reload("pipeline: {mains: 50}")
	daemon.awaitLog("msg=reloaded applied=pipeline.mains")
	daemon.terminate()
}

func TestAnExportReplaysTheBeatsThatWerePublished(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	path := newRig(t).configure(broker.URL(), "source: {emulate: ../testdata/synthetic.hea, speed: 1000, inject: {clock_percent: 2}}\nraw: {max_mb: 1}")
	if p := start(t, "export", "--config", path).expectExit(1); !strings.Contains(p.stderr.String(), "raw.max_mb") {
		t.Error("an empty ring does not name its setting")
	}
	daemon := start(t, "run", "--config", path).expectExit(0)
	awaitOffline(t, subscriber, daemon.stream())
	var published []float64
	for _, batch := range inSequence(t, on(subscriber, "beats"), daemon.stream()) {
		for _, beat := range batch.Beats {
			published = append(published, beat.OffsetS)
		}
	}
	if listed := start(t, "export", "--config", path).expectExit(0).stdout.String(); !strings.Contains(listed, daemon.stream()) {
		t.Errorf("the list is %q", listed)
	}
	for _, name := range []string{"replay.hea", "replay.edf"} {
		file := filepath.Join(t.TempDir(), name)
		start(t, "export", "--config", path, "--from", "1h", file).expectExit(0)
		var replayed []float64
		for line := range strings.Lines(start(t, "analyze", "--json", "--config", path, file).expectExit(0).stdout.String()) {
			var beat struct {
				OffsetS   float64 `json:"offset_s"`
				Published bool
			}
			if err := json.Unmarshal([]byte(line), &beat); err != nil {
				t.Fatal(err)
			} else if beat.Published {
				replayed = append(replayed, beat.OffsetS)
			}
		}
		if len(published) < 10 || !slices.EqualFunc(published, replayed, func(a, b float64) bool { return math.Abs(a-b) < 0.009 }) {
			t.Errorf("%s gives the beats\n%v\nbut those published are\n%v", name, replayed, published)
		}
	}
	for want, args := range map[string][]string{"--from is": {"--from", "yesterday", "x"}, "later than": {"--from", "1m", "--to", "1h", "x"}, "name the file": {"--to", "1m"}} {
		if p := start(t, append([]string{"export", "--config", path}, args...)...).expectExit(2); !strings.Contains(p.stderr.String(), want) {
			t.Errorf("%v does not say %q", args, want)
		}
	}
}
