package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// writeTree saves a main file and pairs of an overlay's name and text. It returns the main file's path.
func writeTree(t *testing.T, text string, overlays ...string) string {
	t.Helper()
	dir := t.TempDir()
	files := map[string]string{"ecgd.yaml": text}
	for i := 0; i < len(overlays); i += 2 {
		files["conf.d/"+overlays[i]] = overlays[i+1]
	}
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "ecgd.yaml")
}

func TestLoad_LaysOverlaysInOrder(t *testing.T) {
	got, err := Load(writeTree(t, "device: a\nmqtt: {password: pw, fallback_brokers: ['tcp://a', 'tcp://b']}\nalarms: {bradycardia: {beats: 9}}",
		"50-kit.yaml", "device: c\nmqtt: {username: c}",
		"10-fleet.yaml", "device: b\nmqtt: {fallback_brokers: ['tcp://c']}\nalarms: {bradycardia: {below_bpm: 45}}",
		"60-empty.yaml", "", "90-old.yaml.bak", "device: d", ".#99.yaml", "\x00"))
	want := Default()
	want.Device, want.MQTT.Username, want.MQTT.Password, want.MQTT.FallbackBrokers = "c", "c", "pw", []string{"tcp://c"}
	want.Alarms.Bradycardia.Beats, want.Alarms.Bradycardia.BelowBPM = 9, 45
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestLoad_BlamesTheOverlayAtFault(t *testing.T) {
	var many []string
	for i := range maxOverlays + 1 {
		many = append(many, fmt.Sprint(i, ".yaml"), "")
	}
	for want, overlays := range map[string][]string{
		`b.yaml:2: unknown key "devise"`:            {"a.yaml", "device: a", "b.yaml", "\ndevise: b"},
		"a.yaml:2: device: is already given":        {"a.yaml", "device: a\ndevice: b"},
		"a.yaml:1: device: cannot hold":             {"a.yaml", "device: a/b"},
		"a.yaml:2: mqtt: password and password_fil": {"a.yaml", "mqtt:\n  password: pw", "b.yaml", "mqtt: {username: u, password_file: f}"},
		"a.yaml:2: indented with a tab":             {"a.yaml", "mqtt:\n\tusername: u", "b.yaml", "mqtt: {password: pw}"},
		"a.yaml: is a folder":                       {"a.yaml/b", ""},
		"over the limit of 32":                      many,
	} {
		if _, err := Load(writeTree(t, "device: kit", overlays...)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, want)
		}
	}
}

func TestCheck_Warns(t *testing.T) {
	t.Setenv("CREDENTIALS_DIRECTORY", "testdata")
	for text, want := range map[string]string{
		"alarms:\n  tachycardia: {above_bpm: 70}\n  bradycardia: {below_bpm: 90}":           "a.yaml:3: alarms.bradycardia.below_bpm, 90, is not under",
		"alarms: {tachycardia: {above_bpm: 70, enabled: no}, bradycardia: {below_bpm: 90}}": "",
		"alarms: {pause: {after: 5s}}":    "a.yaml:1: alarms.pause.after, 5s, is not under alarms.asystole.after, 4s",
		"console: {token_file: /no/such}": `console.token_file: "/no/such" does not exist`,
		"console: {token_file: ads1293.yaml}\nsource: {emulate: ../testdata/synthetic}": "",
		"source: {emulate: nothing.edf}":                                                `"nothing.edf" does not exist`,
		"device: kit-${HOSTNAME}":                                                       `"kit-${HOSTNAME}" is taken as typed`,
		"device: '%H'":                                                                  "remove the key",
		"storage: {dir: $HOME/ecg}":                                                     "storage.dir",
		"mqtt: {username: u, password: '${SECRET}'}":                                    "mqtt.password: the value is taken",
		"mqtt: {username: u, password: pa$$word}\nsource: {emulate: synth}\ndevice: 100% kitchen": "",
	} {
		overlays, warnings, err := Check(writeTree(t, "", "a.yaml", text))
		if err != nil || len(overlays) != 1 || len(warnings) != min(len(want), 1) || !strings.Contains(strings.Join(warnings, ""), want) {
			t.Errorf("%q: got %q, %v; want %q", text, warnings, err, want)
		}
	}
	if _, warnings, _ := Check(writeTree(t, "", "a.yml", "device: a")); len(warnings) != 1 || !strings.Contains(warnings[0], "a.yml: is not read") {
		t.Errorf("got %q", warnings)
	}
}

func TestSalvage_FindsTheStore(t *testing.T) {
	for _, text := range []string{
		"alarms: {asystol: {after: 4}}\nstorage: {dir: /s}",
		"storage: {dir: /s, dirs: /other}",
		"storge:\n  dri: /s",
		"storage:\n\tdir: /s\r\n",
		"mqtt: {broker: [\nstorage:\n  # here\n  dir: /s\n  quota_mb 8\ndevice: \"kit",
		"storage:\n  quota_mb: lots\n  dir: /s\n---\ndevice: kit",
		strings.Repeat("x: 1\n", 200) + "storage: {dir: /s}",
	} {
		for _, path := range []string{writeTree(t, text), writeTree(t, "storage: {dir: /other}", "a.yaml", text)} {
			_, refusal := Load(path)
			if got, err := Salvage(path); refusal == nil || err != nil || got.Storage.Dir != "/s" {
				t.Errorf("%.80q: got %q, %v", text, got.Storage.Dir, err)
			}
		}
	}
}

// Allocation stands for work, as it does not depend on how busy the machine is.
func TestLoad_BoundsItsWork(t *testing.T) {
	var unknown strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&unknown, "k%d: 1, ", i)
	}
	aliases := strings.Repeat(", *a", maxListItems-1)
	for name, text := range map[string]string{
		"aliased unknown keys": "source: {inject: {faults: [&a {" + unknown.String() + "}" + aliases + "]}}",
		"aliased long text":    "console: {hosts: [&a '" + strings.Repeat("a ", 100_000) + "'" + aliases + "]}",
		"a long bad section":   "storage:\n  - [\n" + strings.Repeat("  a: 1\n", 30_000),
	} {
		path := writeTree(t, text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, refusal := Load(path)
		_, err := Salvage(path)
		runtime.ReadMemStats(&after)
		if usedMB := (after.TotalAlloc - before.TotalAlloc) >> 20; refusal == nil || err != nil || usedMB > 100 {
			t.Errorf("%s: allocated %d MB, and gave %.200v and %v", name, usedMB, refusal, err)
		}
	}
}
