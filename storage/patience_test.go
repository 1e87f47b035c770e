package storage

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const testDeadline = 50 * time.Millisecond

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for start := time.Now(); !condition(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatal("it never came about that ", what)
		}
	}
}

func openImpatiently(t *testing.T, dir string) *Outbox {
	t.Helper()
	outbox, err := OpenWithDeadline(Settings{Dir: dir}, testDeadline)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = outbox.Close(); awaitIdle(outbox) })
	return outbox
}

func awaitIdle(o *Outbox) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.working {
		o.changed.Wait()
	}
}

// settle lets time pass until all is written and the disk counts as good.
func settle(t *testing.T, o *Outbox) {
	t.Helper()
	eventually(t, "the fault ends", func() bool {
		awaitIdle(o)
		o.Maintain(o.now + time.Minute)
		awaitIdle(o)
		return o.Stats().Fault == nil && o.heldBytes == 0
	})
}

// hangCommits takes bbolt's lock for writers, which a commit waits for as it would for a sync.
func hangCommits(t *testing.T, o *Outbox) (resume func()) {
	t.Helper()
	settle(t, o)
	o.file.db.NoSync = true // so that a busy machine's disk is quick enough to end a stall
	tx, err := o.file.db.Begin(true)
	if err != nil {
		t.Fatal(err)
	}
	resume = sync.OnceFunc(func() { _ = tx.Rollback() })
	t.Cleanup(resume)
	return resume
}

func TestAlarmsPassAHungCommitInOrderAndOnce(t *testing.T) {
	dir := t.TempDir()
	outbox := openImpatiently(t, dir)
	add(t, outbox, HighAlarms, "stored")
	add(t, outbox, Series, "stored beats")
	resume := hangCommits(t, outbox)
	add(t, outbox, HighAlarms, "being written")
	if err := outbox.Add(Message{Lane: HighAlarms, Payload: []byte("held"), Note: []byte("note")}); err != nil {
		t.Fatal(err)
	}
	add(t, outbox, Series, "held beats")
	if stats := outbox.Stats(); !errors.Is(stats.Fault, errStalled) || stats.Backlog != 5 {
		t.Fatalf("got %+v", stats)
	}
	for _, message := range expect(t, outbox, "stored", "being written", "held", "held beats") {
		outbox.Done(message)
	}
	add(t, outbox, LowAlarms, "unsent")

	resume()
	settle(t, outbox)
	expect(t, outbox, "unsent", "stored beats")
	outbox.Rewind()
	expect(t, outbox, "unsent", "stored beats")
	settle(t, outbox)
	next := afterCrash(t, dir)
	if expect(t, next, "unsent", "stored beats"); string(next.TakeNote()) != "note" {
		t.Error("the note of an alarm that was sent from memory is lost")
	}
}

func TestAnAlarmIsHiddenUntilItIsStored(t *testing.T) {
	outbox := open(t, t.TempDir())
	resume := hangCommits(t, outbox)
	var adding sync.WaitGroup
	adding.Go(func() { add(t, outbox, HighAlarms, "alarm") })
	eventually(t, "the alarm is queued", func() bool { return outbox.Stats().Backlog == 1 })
	expect(t, outbox)
	resume()
	adding.Wait()
	expect(t, outbox, "alarm")
}

func TestAlarmsBeyondTheCopiesInMemoryFollowAHang(t *testing.T) {
	outbox := openImpatiently(t, t.TempDir())
	old, newer := strings.Repeat("o", recentBytes/2), strings.Repeat("n", recentBytes/2)
	add(t, outbox, HighAlarms, old, newer)
	resume := hangCommits(t, outbox)
	add(t, outbox, HighAlarms, "newest")
	expect(t, outbox, newer, "newest")
	resume()
	settle(t, outbox)
	expect(t, outbox, old)
}

func TestAHangIsAFaultWithoutAnAlarmAndCountsWhatItCosts(t *testing.T) {
	outbox := openImpatiently(t, t.TempDir())
	resume := hangCommits(t, outbox)
	add(t, outbox, Series, "beats")
	outbox.Maintain(outbox.now + time.Minute)
	eventually(t, "the hang is a fault", func() bool { return errors.Is(outbox.Stats().Fault, errStalled) })
	const flood = 10
	for range flood {
		add(t, outbox, Bulk, strings.Repeat("s", fallbackBytes/8))
	}
	resume()
	settle(t, outbox)
	if stats := outbox.Stats(); stats.Dropped != 3 || stats.Backlog != 1+flood-3 {
		t.Errorf("got %+v", stats)
	}
}

func TestAHungStartGivesUpItsAlarmsAndKeepsItsLock(t *testing.T) {
	dir := t.TempDir()
	earlier := open(t, dir)
	if err := earlier.Add(Message{Lane: HighAlarms, Payload: []byte("stored"), Note: []byte("note")}); err != nil {
		t.Fatal(err)
	}
	shut(t, earlier)
	probe := filepath.Join(dir, probeName)
	if err := unix.Mkfifo(probe, 0o600); err != nil { // opening it hangs until it has a reader
		t.Fatal(err)
	}
	outbox := openImpatiently(t, dir)
	t.Cleanup(func() {
		if pipe, err := os.Open(probe); err == nil {
			_, _ = io.Copy(io.Discard, pipe)
			_ = pipe.Close()
		}
	})
	eventually(t, "the note comes", func() bool { return string(outbox.TakeNote()) == "note" })
	add(t, outbox, HighAlarms, "new")
	expect(t, outbox, "stored", "new")
	if _, err := OpenWithDeadline(Settings{Dir: dir}, lockWait/2); !errors.Is(err, errInUse) {
		t.Errorf("a second opening gives %v", err)
	}
	if err := outbox.Close(); !errors.Is(err, errStalled) || !strings.Contains(fmt.Sprint(err), "1 unsent messages are lost") {
		t.Errorf("closing gives %v", err)
	}
}

func TestAlarmsKeepTheirOrderThroughHangsThatComeAndGo(t *testing.T) {
	outbox := openImpatiently(t, t.TempDir())
	const rounds, perRound = 8, 40
	var reading sync.WaitGroup
	reading.Go(func() {
		for want := 0; want < rounds*perRound && t.Context().Err() == nil; {
			message, ok := outbox.Next()
			if !ok {
				time.Sleep(100 * time.Microsecond)
				continue
			}
			if outbox.Done(message); message.Lane.HoldsAlarms() {
				if string(message.Payload) != strconv.Itoa(want) {
					t.Errorf("got alarm %s, want %d", message.Payload, want)
					return
				}
				want++
			}
		}
	})
	for round := range rounds {
		eventually(t, "the file is open", func() bool { outbox.mu.Lock(); defer outbox.mu.Unlock(); return outbox.started })
		tx, err := outbox.file.db.Begin(true)
		if err != nil {
			t.Fatal(err)
		}
		for i := range perRound {
			if i == 3*round {
				_ = tx.Rollback()
			}
			add(t, outbox, HighAlarms, strconv.Itoa(round*perRound+i))
			add(t, outbox, Series, "beats")
			outbox.Maintain(time.Duration(round*perRound+i) * time.Second)
		}
	}
	reading.Wait()
	if dropped := outbox.Stats().Dropped; dropped != 0 {
		t.Errorf("%d messages were dropped", dropped)
	}
}
