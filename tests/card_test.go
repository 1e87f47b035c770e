package tests

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
)

// stockedRig returns a kit whose outbox holds some minutes of beats and alarms, and the daemon that made them.
func stockedRig(t *testing.T) (rig, *process) {
	t.Helper()
	kit := newRig(t)
	gateway := kit.run(noBroker(t), "source: {emulate: %q, speed: 100000}", scriptedRecord(t, 3*time.Minute, arrests(time.Hour)...))
	gateway.awaitLog("the record has ended")
	gateway.terminate()
	return kit, gateway
}

func TestDamagedStoreIsSalvagedOnce(t *testing.T) {
	t.Parallel()
	stocked, first := stockedRig(t)
	image, err := os.ReadFile(filepath.Join(stocked.store(), "outbox.db"))
	if err != nil {
		t.Fatal(err)
	}
	const pageBytes = 4096
	for name, test := range map[string]struct {
		spoil func([]byte) []byte
		want  string
	}{
		"truncated":    {func(file []byte) []byte { return file[:len(bytes.TrimRight(file, "\x00"))-pageBytes] }, "cut off"},
		"zeroed page":  {func(file []byte) []byte { clear(file[pageBytes:][:pageBytes]); return file }, "page 1 fails its checksum"},
		"flipped byte": {func(file []byte) []byte { return bytes.ReplaceAll(file, []byte("kit/strips"), []byte("kit/stripz")) }, "a record fails its checksum"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := mosquittotest.Start(t)
			subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
			if err := os.Mkdir(kit.store(), 0o700); err != nil {
				t.Fatal(err)
			}
			writeFile(t, filepath.Join(kit.store(), "outbox.db"), string(test.spoil(bytes.Clone(image))))
			gateway := kit.run(broker.URL(), "source: {emulate: synth, speed: 20}")
			gateway.awaitLog(test.want)
			gateway.awaitLog("kind=storage_fault state=cleared")
			t.Log(kit.finish(gateway).Salvage)
			if report := kit.finish(kit.run(broker.URL(), "source: {emulate: synth, speed: 20}")); report.Salvage+report.StorageFault != "" {
				t.Errorf("the next start reports %+v", report)
			}
			awaitLastWord(t, subscriber)
			if !slices.ContainsFunc(on(subscriber, "alarms"), func(m received) bool { return m.Stream == first.stream() && m.Kind == "asystole" }) {
				t.Error("the asystole is lost")
			}
		})
	}
}

// runMounted runs the daemon after a shell command that mounts something on its store, $0, for it alone.
func (r rig) runMounted(mount, brokerURL string) *process {
	r.t.Helper()
	if err := os.MkdirAll(r.store(), 0o700); err != nil {
		r.t.Fatal(err)
	}
	args := []string{"--map-root-user", "--mount", "sh", "-c", mount + ` && exec "$@"`, r.store()}
	if output, err := exec.Command("unshare", append(args, "true")...).CombinedOutput(); err != nil {
		r.t.Skipf("this system gives a test no mounts of its own: %v: %s", err, output)
	}
	return startProgram(r.t, nil, "unshare", append(args, binary, "run", "--config", r.configure(brokerURL, "source: {emulate: synth, speed: 50}"))...)
}

func TestFullDiskFallsBackToMemoryAndRecovers(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, proxy, kit := broker.Subscribe("ecg/#"), broker.Proxy(), newRig(t)
	proxy.SetDown(true)
	gateway := kit.runMounted(`mount -t tmpfs -o size=1m card "$0"`, proxy.URL)
	gateway.awaitLog("monitoring")
	inside := rig{t, fmt.Sprintf("/proc/%d/root%s", gateway.Process.Pid, kit.dir)}
	inside.report()
	filler := filepath.Join(inside.store(), "filler")
	if err := os.WriteFile(filler, make([]byte, 1<<20), 0o600); err == nil {
		t.Fatal("the disk is not full")
	}
	gateway.awaitLog("no space left on device")
	gateway.awaitLog("kind=storage_fault state=raised")
	inside.play(30 * time.Second)
	if err := os.Remove(filler); err != nil {
		t.Fatal(err)
	}
	gateway.awaitLog("kind=storage_fault state=cleared")
	proxy.SetDown(false)
	last := inside.finish(gateway)
	awaitLastWord(t, subscriber)
	gateway.expectWhole(subscriber.Messages(), last.Vitals.OffsetS-5)
	if raised := strings.Count(gateway.stderr.String(), "kind=storage_fault state=raised"); raised != 1 {
		t.Errorf("storage_fault was raised %d times", raised)
	}
}

func TestReadOnlyDiskStillGivesUpItsAlarms(t *testing.T) {
	t.Parallel()
	kit, first := stockedRig(t)
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	gateway := kit.runMounted(`mount -o bind,ro "$0" "$0"`, broker.URL())
	gateway.awaitLog("read-only file system")
	mosquittotest.Eventually(t, "the fault and the last of the backlog arrive", func() bool {
		raised := 0
		for _, alarm := range on(subscriber, "alarms") {
			if alarm.State == "raised" && !alarm.Technical {
				raised++
			}
		}
		return slices.Contains(events(on(subscriber, "alarms")), "storage_fault raised") && raised > 0 && len(on(subscriber, "strips")) >= raised
	})
	first.expectWhole(subscriber.Messages(), 179)
}

func TestStatusWorksInAFolderTooDeepForASocket(t *testing.T) {
	t.Parallel()
	kit := rig{t, filepath.Join(t.TempDir(), strings.Repeat("deep", 40))}
	if err := os.Mkdir(kit.dir, 0o700); err != nil {
		t.Fatal(err)
	}
	gateway := kit.run(noBroker(t), "source: {emulate: synth, speed: 50}")
	kit.await("the link is missed", func(r daemon.Report) bool { return len(r.Alarms) > 0 && r.Status.RoomH != nil })
	shown := start(t, "status", "--config", gateway.Args[3]).expectExit(0).stdout.String()
	for _, want := range []string{"DOWN", "connection refused", "room for about", "0 samples", "I, II, V5", "link_down, medium", " bpm"} {
		if !strings.Contains(shown, want) {
			t.Errorf("no %q in:\n%s", want, shown)
		}
	}
	if info, err := os.Stat(filepath.Join(kit.store(), "status.sock")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	gateway.terminate()
	if said := start(t, "status", "--json", "--config", gateway.Args[3]).expectExit(1).stderr.String(); !strings.Contains(said, "no daemon answers") {
		t.Errorf("got %s", said)
	}
}
