package tests

import (
	"path/filepath"
	"regexp"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

func expectDoctor(t *testing.T, configPath string, code int, lines ...string) {
	t.Helper()
	report := start(t, "doctor", "--config", configPath).expectExit(code).stdout.String()
	for _, line := range lines {
		if !regexp.MustCompile("(?m)^" + line).MatchString(report) {
			t.Errorf("no line matches %q in\n%s", line, report)
		}
	}
}

func TestDoctorPassesAGoodKitAndLeavesItsDaemonAlone(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	path := newRig(t).configure(broker.URL(), "source: {emulate: Synth}")
	expectDoctor(t, path, 0, "ok +chip ID +ads1298", "ok +sample rate +500.00 Hz", "ok +electrodes", "ok +mains", "ok +placement", "(ok|warn) +store", "(ok|warn) +clock", "ok +broker .* returns a message")

	daemon := start(t, "run", "--config", path)
	mosquittotest.Eventually(t, "vitals arrive", func() bool { return len(on(subscriber, "vitals")) > 0 })
	expectDoctor(t, path, 0, "ok +service +ecgd is running, and holds the bus", "ok +broker")
	if regexp.MustCompile("no link|WARN|ERROR").MatchString(daemon.stderr.String()) {
		t.Error("the daemon was disturbed")
	}
}

func TestDoctorSaysWhatToDo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	expectDoctor(t, newRig(t).configure(noBroker(t), "source: {spi_port: %s}", filepath.Join(dir, "spidev0.0")), 1,
		"FAIL +device .* enable SPI", "FAIL +broker .*refused; check the mqtt section")
	denying := mosquittotest.Start(t, "acl_file "+writeFile(t, filepath.Join(dir, "acl"), "topic read ecg/#\n"))
	expectDoctor(t, newRig(t).configure(denying.URL(), "source: {emulate: synth, inject: {faults: [{kind: wrong_id, for: 1h}]}}"), 1,
		"FAIL +chip ID +wrong chip ID 3E, expected 92; check source.chip", "FAIL +broker .* ACL")
}
