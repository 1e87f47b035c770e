package storage

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestUnusableFolderFallsBackToMemoryAndRecovers(t *testing.T) {
	earlier, dir := t.TempDir(), filepath.Join(t.TempDir(), "store")
	outbox := open(t, earlier)
	if err := outbox.Add(Message{Lane: HighAlarms, Payload: []byte("stored"), Note: []byte("note")}); err != nil {
		t.Fatal(err)
	}
	shut(t, outbox)
	if err := os.WriteFile(dir, nil, 0o600); err != nil { // a file is in the folder's way
		t.Fatal(err)
	}

	outbox = open(t, dir)
	add(t, outbox, HighAlarms, "alarm")
	const flood = 10
	for range flood {
		add(t, outbox, Bulk, strings.Repeat("s", fallbackBytes/8))
	}
	stats := outbox.Stats()
	if !strings.Contains(fmt.Sprint(stats.Fault), "not a directory") || stats.Dropped != 3 || stats.Backlog != 1+flood-3 {
		t.Fatalf("without a disk: %+v", stats)
	}
	inFlight, _ := outbox.Next()
	if string(inFlight.Payload) != "alarm" {
		t.Fatal("the alarm is not sent while the disk fails")
	}

	if err := errors.Join(os.Remove(dir), os.Rename(earlier, dir)); err != nil {
		t.Fatal(err)
	}
	outbox.Maintain(time.Minute)
	outbox.Done(inFlight) // has the id of the stored alarm
	outbox.Maintain(2 * time.Minute)
	if fault, note := outbox.Stats().Fault, outbox.TakeNote(); fault != nil || string(note) != "note" {
		t.Fatalf("the fault is %v, and the note %q", fault, note)
	}
	recovered := afterCrash(t, dir)
	if first, _ := recovered.Next(); string(first.Payload) != "stored" || recovered.Stats().Backlog != stats.Backlog+1 {
		t.Errorf("got %q first, and %+v", first.Payload, recovered.Stats())
	}
}

func TestCloseWithoutADiskSaysWhatIsLost(t *testing.T) {
	outbox := open(t, filepath.Join(os.DevNull, "store"))
	add(t, outbox, Series, "a", "b")
	if err := outbox.Close(); !strings.Contains(fmt.Sprint(err), "2 unsent messages are lost") {
		t.Errorf("got %v", err)
	}
}

func TestAClosedOutboxLeavesItsFolderToTheNext(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	if err := os.WriteFile(dir, nil, 0o600); err != nil { // the fault invites a retry
		t.Fatal(err)
	}
	first := open(t, dir)
	shut(t, first)
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	first.Maintain(time.Hour)
	shut(t, first)
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder was used after Close: %v", err)
	}
}

func TestSecondOpenIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		open(t, dir)
		if _, err := Open(Settings{Dir: dir}); !errors.Is(err, errInUse) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v", err)
		}
	})
}

func TestFileIsPrivate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "dir")
	open(t, dir)
	for path, want := range map[string]os.FileMode{dir: 0o700, filepath.Join(dir, fileName): 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("got %v, %v", info, err)
		}
	}
}
