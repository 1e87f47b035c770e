package storage

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// spoilDescriptor leaves bbolt with its file open in one direction only.
func spoilDescriptor(t *testing.T, o *Outbox, flags int) {
	t.Helper()
	spoiled, err := os.OpenFile(o.folder.path(fileName), flags, 0)
	sound, soundErr := os.Open(o.folder.path(fileName))
	if err := errors.Join(err, soundErr, unix.Dup2(int(spoiled.Fd()), int(o.file.pages.file.Fd())), spoiled.Close()); err != nil {
		t.Fatal(err)
	}
	o.file.pages.file = sound
	t.Cleanup(func() { _ = sound.Close() })
}

func TestAFaultThatLiesInBboltEndsWithAReopening(t *testing.T) {
	for name, flags := range map[string]int{"mmap": os.O_WRONLY, "write": os.O_RDONLY} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			outbox := open(t, dir)
			add(t, outbox, HighAlarms, "sent", "in flight", "stored")
			add(t, outbox, Series, "beats")
			outbox.Maintain(holdFor)
			sent, _ := outbox.Next()
			outbox.Done(sent)
			inFlight, _ := outbox.Next()

			spoilDescriptor(t, outbox, flags)
			large := strings.Repeat("x", 200<<10) // the file must grow for it
			add(t, outbox, LowAlarms, large)
			add(t, outbox, HighAlarms, "held")
			if fault := outbox.Stats().Fault; fault == nil || outbox.readable != (name == "write") {
				t.Fatalf("the fault is %v", fault)
			}
			for _, want := range []string{"stored", "held"} {
				if got, _ := outbox.Next(); string(got.Payload) != want {
					t.Fatalf("got %.10q, want %q", got.Payload, want)
				}
			}

			outbox.Maintain(holdFor + firstRetry)
			if stats := outbox.Stats(); stats.Fault != nil || stats.Salvage != "" {
				t.Fatalf("got %+v", stats)
			}
			expect(t, outbox, large, "beats")
			outbox.Done(inFlight)
			shut(t, outbox)
			expect(t, open(t, dir), "stored", "held", large, "beats")
		})
	}
}

func TestAFaultThatOutlastsAReopeningIsRetriedEverLessOften(t *testing.T) {
	outbox := openWith(t, Settings{Dir: t.TempDir(), QuotaMB: 1})
	add(t, outbox, HighAlarms, noise(1, largestMessageBytes-1)) // no eviction makes room for it
	openings := 0
	for second := range 600 {
		before := outbox.file
		if outbox.Maintain(time.Duration(second) * time.Second); outbox.file != before {
			openings++
		}
	}
	if fault := outbox.Stats().Fault; openings < 2 || openings > 10 || !strings.Contains(fmt.Sprint(fault), "maximum size") {
		t.Errorf("%d openings in ten minutes, and the fault is %v", openings, fault)
	}
}
