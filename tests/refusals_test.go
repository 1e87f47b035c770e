package tests

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestEachFaultGetsOneLineAndItsExitCode(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cutOff := writeFile(t, filepath.Join(dir, "cut.hea"), "cut 1 360 36000\ncut.dat 16 200 16 0 0 0 0 II\n")
	writeFile(t, filepath.Join(dir, "cut.dat"), strings.Repeat("\x00", 1001))
	absent := filepath.Join(dir, "absent")
	run := func(rest string, values ...any) []string {
		return []string{"run", "--config", newRig(t).configure(noBroker(t), rest, values...)}
	}
	busy := run("source: {emulate: synth}")
	start(t, busy...).awaitLog("monitoring")

	for name, test := range map[string]struct {
		args []string
		code int
		want string
	}{
		"missing device":        {run("source: {spi_port: %q}", absent), 1, absent + " does not exist"},
		"missing record":        {run("source: {emulate: %q}", absent+".hea"), 1, absent},
		"cut-off record":        {run("source: {emulate: %q}", cutOff), 1, "cut.dat"},
		"second daemon":         {busy, 1, "in use by another process"},
		"bad setting":           {run("source: {chip: ads9999}"), 2, "source.chip"},
		"unknown key":           {run("alarm: {}"), 2, "alarm"},
		"bad broker":            {[]string{"run", "--config", newRig(t).configure("localhost:1883", "")}, 2, "broker must be a URL"},
		"password without user": {[]string{"run", "--config", newRig(t).configure(noBroker(t)+", password: hunter2", "")}, 2, "needs a username"},
		"CA without TLS":        {[]string{"run", "--config", newRig(t).configure(noBroker(t)+", ca_file: ca.pem", "")}, 2, "tls://"},
		"bad fallback":          {[]string{"run", "--config", newRig(t).configure(noBroker(t)+", fallback_brokers: [host]", "")}, 2, "fallback_brokers, item 1"},
		"missing sounder":       {run("source: {emulate: synth}\nsounder: {pin: absent}"), 1, "sounder.pin"},
		"wildcard in device":    {[]string{"run", "--config", writeFile(t, filepath.Join(dir, "device.yaml"), "device: a/#")}, 2, "device"},
		"missing configuration": {[]string{"run", "--config", absent}, 2, absent},
		"stray argument":        {[]string{"run", "ecgd.yaml"}, 2, "ecgd.yaml"},
		"demo without record":   {[]string{"demo", "--record", absent}, 1, absent},
		"demo at no speed":      {[]string{"demo", "--speed", "0"}, 2, "--speed"},
		"demo for no time":      {[]string{"demo", "--duration", "-1s"}, 2, "--duration"},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t, test.args...).expectExit(test.code)
			if text := p.stderr.String(); strings.Count(text, "\n") != 1 || !strings.Contains(text, test.want) || p.stdout.String() != "" {
				t.Errorf("want one line with %q on stderr, and nothing else", test.want)
			}
			t.Log(p.stderr.String())
		})
	}
}

func TestVersionIsPrintedAndATypoIsBadUsage(t *testing.T) {
	t.Parallel()
	for _, arg := range []string{"version", "--version"} {
		if got := start(t, arg).expectExit(0).stdout.String(); !strings.HasPrefix(got, "ecgd devel go") {
			t.Errorf("%s: got %q", arg, got)
		}
	}
	start(t, "nonsense").expectExit(2)
}
