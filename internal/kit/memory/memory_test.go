package memory

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
)

var sample = State{
	Owner: Owner{
		Device: "kit-017", Patient: "Patient/123", Emulated: true,
		Chip: "ads1298", Setup: "5-electrode", Leads: []string{"I", "II", "V5"}, Wiring: []string{"I", "II", "V5"},
	},
	Written: Moment{Boot: "first", UptimeS: 600.5, Wall: time.Date(2026, 3, 1, 2, 10, 23, 0, time.UTC)},
	Active:  []alarms.Kind{alarms.VentricularFibrillation},
	Learned: []byte{0, 1, 0xFE, 0xFF},
}

func expectError(t *testing.T, err error, words string) {
	t.Helper()
	if (err == nil) != (words == "") || err != nil && !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want %q", err, words)
	}
}

// A new version adds a folder to testdata, and changes none.
func TestLoad_ReadsVersion1(t *testing.T) {
	if got, err := Load("testdata/v1", sample.Owner, sample.Written); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestSave_ReplacesTheStateWithAPrivateFile(t *testing.T) {
	dir := t.TempDir()
	if _, err := Load(dir, sample.Owner, sample.Written); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an empty folder gives %v", err)
	}
	// What a kill in mid-write leaves.
	leftover := os.WriteFile(filepath.Join(dir, unfinishedName), make([]byte, 5000), 0o600)
	if err := errors.Join(leftover, Save(dir, sample)); err != nil {
		t.Fatal(err)
	}
	got, _ := os.ReadFile(filepath.Join(dir, fileName))
	if want, err := os.ReadFile(filepath.Join("testdata/v1", fileName)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %q, want %q, %v", got, want, err)
	}
	if info, err := os.Stat(filepath.Join(dir, fileName)); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
}

func TestLoad_TakesAnUnfinishedSaveOnlyIfItIsWhole(t *testing.T) {
	dir, newer := t.TempDir(), sample
	newer.Active = nil
	whole, err := stateFile.encode(newer)
	if err = errors.Join(err, Save(dir, sample)); err != nil {
		t.Fatal(err)
	}
	for length, want := range map[int]State{len(whole): newer, len(whole) - 1: sample} {
		if err := os.WriteFile(filepath.Join(dir, unfinishedName), whole[:length], 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Load(dir, sample.Owner, sample.Written); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("with %d of %d bytes: got %+v, %v", length, len(whole), got, err)
		}
	}
}

func TestDecode_RefusesAnyDamageAndANewerVersion(t *testing.T) {
	whole, err := stateFile.encode(sample)
	if err != nil {
		t.Fatal(err)
	}
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{flipped, whole[:i]} {
			err := stateFile.decode(damaged, new(State))
			expectError(t, err, "damaged")
		}
	}
	newer := whole[:len(whole)-checksumBytes]
	newer[magicBytes]++
	err = stateFile.decode(binary.LittleEndian.AppendUint32(newer, checksum(newer)), new(State))
	expectError(t, err, "it has version 2")
}

func TestLoad_RefusesAnothersState(t *testing.T) {
	for _, c := range []struct {
		change func(*Owner)
		want   string
	}{
		{func(o *Owner) { o.Stay = "next" }, "an admission or a discharge"},
		{func(o *Owner) { o.Device = "kit-018" }, "another device"},
		{func(o *Owner) { o.Patient = "" }, "another patient"},
		{func(o *Owner) { o.Emulated = false }, "another patient"},
		{func(o *Owner) { o.Chip = "ads1293" }, "another set-up"},
		{func(o *Owner) { o.Setup = "12-lead" }, "another set-up"},
		{func(o *Owner) { o.Leads = o.Leads[:2] }, "another set-up"},
		{func(o *Owner) { o.Wiring = nil }, "another set-up"},
	} {
		owner := sample.Owner
		c.change(&owner)
		_, err := Load("testdata/v1", owner, sample.Written)
		expectError(t, err, c.want)
	}
}

func TestLoad_RefusesAStateThatIsKnownToBeOld(t *testing.T) {
	const year = 365 * 24 * time.Hour
	wall := sample.Written.Wall.Add
	for name, c := range map[string]struct {
		now  Moment
		want string
	}{
		"the clock was set since":      {Moment{"first", 700, wall(year)}, ""},
		"the daemon was off for long":  {Moment{"first", 11_500, wall(0)}, "at least 3h1m0s old"},
		"a short power cut":            {Moment{"second", 30, wall(time.Minute)}, ""},
		"a reboot that lost the time":  {Moment{"second", 30, wall(-year)}, ""},
		"the kit was off for long":     {Moment{"second", 30, wall(5 * time.Hour)}, "at least 5h0m0s old"},
		"long up, with no time of day": {Moment{"second", 10_800, wall(-year)}, "at least 3h0m0s old"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Load("testdata/v1", sample.Owner, c.now)
			expectError(t, err, c.want)
		})
	}
}
