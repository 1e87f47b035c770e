package storage

import (
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestNoPageFaultWaitsForTheDisk(t *testing.T) {
	long(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	f, err := createFile(filepath.Join(t.TempDir(), fileName), 3e6)
	if err != nil {
		t.Fatal(err)
	}
	defer f.db.Close()
	// coldFaults counts the faults that went to the disk, with nothing of the file in the cache.
	coldFaults := func(access func() error) int64 {
		t.Helper()
		f.release()
		uncache(f.pages.file)
		var before, after unix.Rusage
		_ = unix.Getrusage(unix.RUSAGE_THREAD, &before)
		if err := access(); err != nil {
			t.Fatal(err)
		}
		_ = unix.Getrusage(unix.RUSAGE_THREAD, &after)
		return int64(after.Majflt - before.Majflt) //nolint:unconvert // the types differ between systems
	}
	if coldFaults(func() error { return f.view(f.survey) }) == 0 {
		t.Skip("this file system has no disk behind it")
	}

	random, evicted := rand.New(rand.NewPCG(1, 2)), 0
	var lastID uint64
	for round := range 80 {
		var b batch
		for range 60 {
			lastID++
			message := Message{Lane: Series, Payload: []byte(noise(lastID, 100+random.IntN(1500))), id: lastID}
			if lastID%40 == 0 {
				message.Lane, message.Payload = Bulk, []byte(noise(lastID, 5*pageBytes))
			}
			b.records = append(b.records, message.record())
		}
		from, lane := 1+random.Uint64N(lastID), Series+Lane(round%2)
		for id := range random.Uint64N(50) {
			b.done[lane] = append(b.done[lane], from+id)
		}
		reading := coldFaults(func() error { _, _, err := f.read(lane, from); return err })
		writing := coldFaults(func() error { count, err := f.write(&b); evicted += count; return err })
		if reading+writing > 0 {
			t.Fatalf("round %d: %d faults in a read, and %d in a commit", round, reading, writing)
		}
	}
	if evicted == 0 {
		t.Error("the quota was never reached")
	}
}
