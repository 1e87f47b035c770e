package tests

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

// never is a delay that no test outlasts.
const never = "3600s"

// runDelayed runs the daemon with a delay in some system calls, which further options of strace's may narrow down.
func runDelayed(t *testing.T, config, calls, delay string, options ...string) *process {
	t.Helper()
	if output, err := exec.Command("strace", "-o", os.DevNull, "true").CombinedOutput(); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("strace does not work: %v: %s", err, output)
		}
		t.Skipf("strace does not work: %v: %s", err, output)
	}
	// With -D the daemon is the process that is started, and strace its grandchild.
	gateway := startProgram(t, nil, "strace", append(options, "-D", "-f", "--seccomp-bpf", "-qq", "-o", os.DevNull,
		"-e", "trace="+calls, "-e", "inject="+calls+":delay_enter="+delay, binary, "run", "--config", config)...)
	t.Cleanup(func() { // even a killed process cannot leave while strace holds one of its threads
		if tracer, _ := gateway.readProcFigure("status", "TracerPid"); tracer > 0 && gateway.ProcessState == nil {
			_ = syscall.Kill(int(tracer), syscall.SIGKILL)
		}
	})
	return gateway
}

// watchedConfig has a console and a raw ring, and a patient whose asystole is the first alarm.
func (r rig) watchedConfig(brokerURL string) string {
	r.t.Helper()
	record := scriptedRecord(r.t, 10*time.Minute, synth.Segment{Duration: 12 * time.Second}, synth.Segment{Duration: time.Hour, Rhythm: synth.Asystole})
	return r.configure(brokerURL, "console: {listen: %q}\nraw: {max_mb: 8}\nalarms: {pause: {enabled: false}}\nsource: {emulate: %q, speed: %d}",
		mosquittotest.FreeAddress(r.t), record, sized(10, 1))
}

func TestAsystoleIsSentWhateverTheDiskDoes(t *testing.T) {
	t.Parallel()
	const syncs = "fsync,fdatasync"
	long := sized(never, "60s")
	for name, test := range map[string]struct {
		calls, delay string
		existing     bool
	}{
		"healthy":               {syncs, "1ns", false},
		"slow syncs, new":       {syncs, "2s", false},
		"slow syncs, existing":  {syncs, "2s", true},
		"slow from the alarm":   {"fdatasync", "2s", true}, // a start needs only fsync
		"hung syncs, new":       {syncs, long, false},
		"hung syncs, existing":  {syncs, long, true},
		"hung from the alarm":   {"fdatasync", long, true},
		"hung reads":            {"pread64", long, true},
		"hung folders and lock": {"mkdirat,flock,?renameat,renameat2", long, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := mosquittotest.Start(t)
			subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
			if test.existing {
				kit.finish(kit.run(mosquittotest.Start(t).URL(), "source: {emulate: synth, speed: 20}"))
			}
			var options []string
			if test.calls == "pread64" { // Go's runtime reads its CPU limit that way
				options = []string{"-P", filepath.Join(kit.store(), "outbox.db")}
			}
			config, began := kit.watchedConfig(broker.URL()), time.Now()
			gateway := runDelayed(t, config, test.calls, test.delay, options...)

			if alarm := awaitAlarm(t, subscriber, "asystole raised"); alarm.Late {
				t.Errorf("got %+v", alarm)
			} else if *fullSize {
				messages := subscriber.Messages()
				arrived := messages[slices.IndexFunc(messages, func(m mosquittotest.Message) bool { return strings.Contains(string(m.Payload), alarm.ID) })].Arrived
				t.Logf("the alarm arrived %v after its time, and %v after the launch", arrived.Sub(alarm.Time), arrived.Sub(began))
			}
			if name != "healthy" {
				awaitAlarm(t, subscriber, "storage_fault raised")
			}
			mosquittotest.Eventually(t, "the beats go on", func() bool { return len(inSequence(t, on(subscriber, "beats"), gateway.stream())) > 4 })
			if _, metrics := fetch(t, gateway.consoleURL()+"metrics", http.Header{}); !strings.Contains(metrics, "ecgd_samples_lost_total 0\n") {
				t.Errorf("got %s", metrics)
			}
			if test.existing {
				kit.report()
				second := runDelayed(t, config, test.calls, test.delay, options...).expectExit(1)
				if log := second.stderr.String(); !strings.Contains(log, "in use by another process") || strings.Contains(log, "monitoring") {
					t.Errorf("a second daemon says %s", log)
				}
			}
		})
	}
}

func TestAHungRawRingCountsItsLossAndLetsTheDaemonStop(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
	if err := os.Mkdir(kit.store(), 0o700); err != nil { // so that only the ring makes a folder
		t.Fatal(err)
	}
	gateway := runDelayed(t, kit.watchedConfig(broker.URL()), "mkdirat", never)
	awaitAlarm(t, subscriber, "asystole raised")
	kit.await("the ring is blamed", func(r daemon.Report) bool { return strings.Contains(r.StorageFault, "raw ECG") })
	awaitAlarm(t, subscriber, "storage_fault raised")
	gateway.awaitLog("cannot keep the raw ECG")
	if _, metrics := fetch(t, gateway.consoleURL()+"metrics", http.Header{}); strings.Contains(metrics, "ecgd_raw_lost_seconds_total 0\n") {
		t.Errorf("got %s", metrics)
	}
	gateway.signal(syscall.SIGTERM)
	gateway.awaitLog("msg=stopped")
	awaitOffline(t, subscriber, gateway.stream())
}

func TestABlockedLogHoldsUpNothing(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
	unread, full, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer unread.Close()
	defer full.Close()
	_ = full.SetWriteDeadline(time.Now().Add(100 * time.Millisecond))
	if _, err := full.Write(make([]byte, 4<<20)); !os.IsTimeout(err) {
		t.Fatal("the pipe is not full: ", err)
	}
	gateway := &process{Cmd: exec.CommandContext(t.Context(), binary, "run", "--config", kit.watchedConfig(broker.URL())), t: t}
	gateway.Stderr = full
	if err := gateway.Start(); err != nil {
		t.Fatal(err)
	}
	awaitAlarm(t, subscriber, "asystole raised")
	kit.await("the log is blamed", func(r daemon.Report) bool { return strings.Contains(r.StorageFault, "the log") })
	awaitAlarm(t, subscriber, "storage_fault raised")
	gateway.terminate()
}
