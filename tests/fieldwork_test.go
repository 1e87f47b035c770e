package tests

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestAnOverlayIsReloadedAndATypoHidesNoDaemon(t *testing.T) {
	t.Parallel()
	kit := newRig(t)
	path := kit.configure(noBroker(t), "source: {emulate: synth, speed: 30}\nraw: {max_mb: 10}")
	overlay := filepath.Join(kit.dir, "conf.d", "50-kit.yaml")
	if err := os.Mkdir(filepath.Dir(overlay), 0o700); err != nil {
		t.Fatal(err)
	}
	writeFile(t, overlay, "device: kit-017")
	gateway := start(t, "run", "--config", path)
	kit.report()

	writeFile(t, overlay, "device: kit-017\nalarms: {pause: {after: 6s}}")
	check := start(t, "config", "check", path).expectExit(0)
	if !strings.Contains(check.stdout.String(), "ok, with "+overlay) || !strings.Contains(check.stderr.String(), "warning: "+overlay+":2: alarms.pause.after") {
		t.Errorf("the check printed %q", &check.stdout)
	}
	gateway.signal(syscall.SIGHUP)
	gateway.awaitLog("applied=alarms.pause.after")

	writeFile(t, overlay, "alarms: {pause: {after: 6s}")
	start(t, "config", "check", path).expectExit(2)
	status := start(t, "status", "--config", path).expectExit(0)
	if !strings.Contains(status.stdout.String(), "kit-017") || !strings.Contains(status.stderr.String(), overlay) {
		t.Errorf("status printed %q", &status.stdout)
	}
	gateway.terminate()
	start(t, "export", "--config", path, filepath.Join(kit.dir, "saved.edf")).expectExit(0)
}
