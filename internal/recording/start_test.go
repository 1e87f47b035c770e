package recording

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ecgd/internal/recording/edf"
)

const noStart = "0001-01-01 00:00:00"

func expectStart(t *testing.T, path, want string) {
	t.Helper()
	reader := open(t, path)
	defer reader.Close()
	if got := reader.Start().Format(time.DateTime); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestStart_IsAWFDBRecordsBaseTime(t *testing.T) {
	for base, want := range map[string]string{
		"9:05:00.250 3/11/2025": "2025-11-03 09:05:00", "22:00:00": "0000-01-01 22:00:00", "22:00:00 0/0/0": "0000-01-01 22:00:00",
		"": noStart, "0:0:0 0/0/0": noStart, "noon": noStart,
	} {
		path := mixedRecord(t) + ".hea"
		header, err := os.ReadFile(path)
		if err := errors.Join(err, os.WriteFile(path, []byte(strings.Replace(string(header), "\n", " "+base+"\n", 1)), 0o644)); err != nil {
			t.Fatal(err)
		}
		expectStart(t, path, want)
	}
}

func TestStart_IsAnEDFFilesOwnUnlessItIsWithheld(t *testing.T) {
	for written, want := range map[string]string{
		"2026-03-01 23:59:58": "2026-03-01 23:59:58", "2084-03-01 00:00:00": "2084-03-01 00:00:00",
		"1970-03-01 08:30:00": "0000-01-01 08:30:00", noStart: noStart,
	} {
		path := filepath.Join(t.TempDir(), "r.edf")
		start, _ := time.Parse(time.DateTime, written)
		writer, err := edf.Create(path, edf.Info{Start: start, RateHz: 250, Leads: []string{"II"}})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(writer.Write([][]float32{make([]float32, 500)}), writer.Close()); err != nil {
			t.Fatal(err)
		}
		expectStart(t, path, want)
	}
}
