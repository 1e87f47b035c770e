package storage

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"
)

func TestWhatWasNeverSetComesBackUnset(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Bulk, noise(1, shrinkBytes))
	strip, _ := outbox.Next()
	outbox.Done(strip)
	outbox.Maintain(time.Minute) // replaces the file
	add(t, outbox, HighAlarms, "alarm")
	next := afterCrash(t, dir)
	if note, queued := next.TakeNote(), expect(t, next, "alarm")[0].Queued; note != nil || queued != (Moment{}) {
		t.Errorf("the note is %#v, and the moment %v", note, queued)
	}
}

func TestLaterFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	if err := outbox.file.update(func(_ *bbolt.Tx, l *ledger) error { l.Format++; return nil }); err != nil {
		t.Fatal(err)
	}
	shut(t, outbox)
	before := readFile(t, filepath.Join(dir, fileName))
	outbox = open(t, dir)
	add(t, outbox, HighAlarms, "alarm")
	outbox.Maintain(time.Hour)
	if fault := outbox.Stats().Fault; !strings.Contains(fmt.Sprint(fault), "format is 2") || !bytes.Equal(before, readFile(t, filepath.Join(dir, fileName))) {
		t.Errorf("the file has changed, or the fault is %v", fault)
	}
}

var writeGolden = flag.Bool("write-golden", false, "add the golden file of a new format to testdata")

// Files on users' cards look like these for good.
func TestGoldenFilesOpen(t *testing.T) {
	var want []Message
	for lane := range laneCount {
		want = append(want, Message{
			Lane: lane, Topic: "ecg/kit/" + string(lane.bucket()), Payload: []byte(strings.Repeat(`{"v":1}`, 1+200*int(lane))),
			Queued: Moment{time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC), "boot", time.Duration(lane) * time.Hour, lane%2 == 0},
		})
	}
	want[Bulk].Payload = []byte(noise(1, 2*pageBytes))
	if *writeGolden {
		dir := t.TempDir()
		outbox := open(t, dir)
		for _, message := range want {
			message.Note = []byte("note")
			if err := outbox.Add(message); err != nil {
				t.Fatal(err)
			}
		}
		shut(t, outbox)
		if err := os.CopyFS(fmt.Sprint("testdata/format", formatVersion), os.DirFS(dir)); err != nil {
			t.Fatal(err)
		}
	}
	for format := 1; format <= formatVersion; format++ {
		outbox := afterCrash(t, fmt.Sprint("testdata/format", format))
		if stats, note := outbox.Stats(), outbox.TakeNote(); stats.Fault != nil || stats.Salvage != "" || string(note) != "note" {
			t.Fatalf("format %d: %+v, note %q", format, stats, note)
		}
		for _, message := range want {
			got, _ := outbox.Next()
			if got.id, got.epoch = 0, 0; !reflect.DeepEqual(got, message) {
				t.Errorf("format %d: got %+v, want %+v", format, got, message)
			}
		}
	}
}
