package storage

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestAlarmsComeFirstByPriority(t *testing.T) {
	outbox := open(t, t.TempDir())
	add(t, outbox, Series, "beats 1")
	add(t, outbox, LowAlarms, "low")
	add(t, outbox, HighAlarms, "high 1", "high 2")
	add(t, outbox, Series, "beats 2")
	add(t, outbox, Events, "quality")
	expect(t, outbox, "high 1", "high 2", "low", "quality", "beats 1", "beats 2")
	add(t, outbox, MediumAlarms, "medium")
	expect(t, outbox, "medium")
}

func TestOnlyDoneRemovesAMessage(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, HighAlarms, "a", "b")
	add(t, outbox, Series, "c", "d")
	taken := expect(t, outbox, "a", "b", "c", "d")
	outbox.Done(taken[1])
	outbox.Done(taken[2])
	outbox.Rewind()
	expect(t, outbox, "a", "d")
	if backlog := outbox.Stats().Backlog; backlog != 2 {
		t.Errorf("backlog is %d, want 2", backlog)
	}
	shut(t, outbox)

	outbox = open(t, dir)
	add(t, outbox, Series, "e")
	expect(t, outbox, "a", "e", "d")
}

func TestMessageWrittenWhileInFlightIsSentOnce(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Series, "beats")
	beats := expect(t, outbox, "beats")[0]
	outbox.Maintain(holdFor)
	expect(t, outbox)
	expect(t, afterCrash(t, dir), "beats")
	outbox.Done(beats)
	outbox.Maintain(time.Minute)
	expect(t, afterCrash(t, dir))
}

func TestAlarmsAreWrittenAtOnceAndBeatsOnlyIfTheyWait(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Series, "beats")
	add(t, outbox, LowAlarms, "alarm")
	outbox.Maintain(holdFor - time.Second)
	expect(t, afterCrash(t, dir), "alarm")
	outbox.Maintain(holdFor)
	expect(t, afterCrash(t, dir), "alarm", "beats")
}

func TestCommitsInAnHour(t *testing.T) {
	long(t)
	for online, want := range map[bool]uint64{true: 0, false: 359} {
		outbox := open(t, t.TempDir())
		outbox.file.db.NoSync = true
		before := outbox.file.commits
		for second := range 3600 {
			for message, ok := outbox.Next(); ok && online; message, ok = outbox.Next() {
				outbox.Done(message)
			}
			outbox.Maintain(time.Duration(second) * time.Second)
			for lane, every := range map[Lane]int{Events: 3, Series: 5, Bulk: 77} {
				if second%every == every-1 {
					add(t, outbox, lane, "data")
				}
			}
		}
		if got := outbox.file.commits - before; got != want {
			t.Errorf("online %v: %d commits, want %d", online, got, want)
		}
	}
}

func TestBacklogWaitsForAlarmsAndCurrentMessages(t *testing.T) {
	outbox := open(t, t.TempDir())
	add(t, outbox, Series, "old 1")
	outbox.Maintain(holdFor)
	add(t, outbox, Series, "old 2")
	add(t, outbox, LowAlarms, "old alarm")
	outbox.Rewind()
	add(t, outbox, Bulk, "new strip")
	add(t, outbox, Series, "new beats")
	for _, want := range []string{"old alarm", "new beats", ""} {
		if got, _ := outbox.NextCurrent(Series); string(got.Payload) != want {
			t.Fatalf("got %q, want %q", got.Payload, want)
		}
	}
	expect(t, outbox, "new strip", "old 1", "old 2")
}

func TestNoteIsWrittenWithItsAlarmAndOutlastsIt(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	if err := outbox.Add(Message{Lane: HighAlarms, Payload: []byte("alarm"), Note: []byte("open")}); err != nil {
		t.Fatal(err)
	}
	if note := afterCrash(t, dir).TakeNote(); string(note) != "open" {
		t.Errorf("got %q", note)
	}
	add(t, outbox, Bulk, noise(1, shrinkBytes))
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		outbox.Done(message)
	}
	outbox.Maintain(time.Minute)
	if size := fileBytes(t, dir); size >= shrinkBytes {
		t.Errorf("an empty outbox takes %d bytes", size)
	}
	next := afterCrash(t, dir)
	if first, second := next.TakeNote(), next.TakeNote(); string(first) != "open" || second != nil || outbox.TakeNote() != nil {
		t.Errorf("got %q, then %q", first, second)
	}
}

func TestAddSaysWhyItRefuses(t *testing.T) {
	outbox := open(t, t.TempDir())
	refused := func(message Message, want string) {
		t.Helper()
		if err := outbox.Add(message); !strings.Contains(fmt.Sprint(err), want) || outbox.Stats().Backlog != 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused(Message{Lane: laneCount}, "no lane 6")
	refused(Message{Payload: make([]byte, largestMessageBytes+1)}, "over the limit")
	shut(t, outbox)
	refused(Message{Lane: HighAlarms}, "closed")
	refused(Message{Lane: Series}, "closed")
}

func TestOpenRefusesSettingsThatCannotWork(t *testing.T) {
	for want, settings := range map[string]Settings{
		"dir is empty":     {},
		"quota_mb is -1":   {Dir: t.TempDir(), QuotaMB: -1},
		"quota_mb is 4000": {Dir: t.TempDir(), QuotaMB: 4000},
	} {
		if _, err := Open(settings); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkAlarm(b *testing.B) {
	outbox := open(b, b.TempDir())
	for b.Loop() {
		add(b, outbox, HighAlarms, strings.Repeat("a", 300))
		message, _ := outbox.Next()
		outbox.Done(message)
	}
}
