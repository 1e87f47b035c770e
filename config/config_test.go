package config

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func loadText(t *testing.T, text string) (Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ecgd.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestLoad_ChangesOnlyWhatTheFileNames(t *testing.T) {
	want := Default()
	want.Device, want.Console.Listen, want.Alarms.Asystole.After = "kit-017", "", 3500*time.Millisecond
	got, err := loadText(t, "device: kit-017\nconsole: {listen: ''}\nalarms:\n  asystole: {after: 3.5s}\n")
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestLoad_Refuses(t *testing.T) {
	for text, want := range map[string]string{
		"device: a/b":                           "ecgd.yaml:1: device: cannot hold",
		"```yaml\ndevice: a\n```":               "ecgd.yaml:1: is a Markdown fence",
		"source:\n  inject: {clock_percent: 2}": "ecgd.yaml:2: source.inject: applies only",
		"sounder:\n  pin: GPIO17":               "ecgd.yaml:2: sounder.pin: GPIO17 is already",
		"device: a+":                            "cannot hold",
		"device: a#1":                           "cannot hold",
		`device: "a\0"`:                         "control character",
		`device: ""`:                            "is empty",
		"console:\n  listen: 8080":              "ecgd.yaml:2: console: listen",
		strings.Repeat("#\n", maxFileBytes):     "too large",
		strings.Repeat("x: 1\n", 1000):          "and more, which are not listed",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
	if _, err := Load(filepath.Join(t.TempDir(), "absent.yaml")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: got %v", err)
	}
}

// Reading into a zero value shows that the file itself carries every default, and that each is within its own limits.
func TestDefaultYAML_HoldsTheDefaults(t *testing.T) {
	got := Config{Device: Default().Device}
	if err := decode([]byte(DefaultYAML()), &got).faults.asError("default"); err != nil {
		t.Fatal(err)
	}
	if got, want := formatValue(reflect.ValueOf(got)), formatValue(reflect.ValueOf(Default())); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestLoad_TakesThePackagesFile(t *testing.T) {
	if _, err := Load("../systemd/ecgd.yaml"); err != nil {
		t.Error(err)
	}
}

func TestDiff_NamesTheKeysThatDiffer(t *testing.T) {
	changed, err := loadText(t, "alarms: {pause: {enabled: no}}\nsource: {chip: ads1298, emulate: synth, channels: [I, II, V5], inject: {faults: [{kind: stall, for: 1s}]}}")
	if got := strings.Join(Default().Diff(changed), " "); err != nil || got != "source.emulate source.channels source.inject.faults alarms.pause.enabled" {
		t.Errorf("got %q, %v", got, err)
	}
}
