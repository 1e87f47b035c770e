package storage

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestReplace_WritesThePartsOfAStoredMessageBeforeAnyIsSent(t *testing.T) {
	open := func(dir string) *Outbox {
		o, err := Open(Settings{Dir: dir})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = o.Close() })
		return o
	}
	payloads := func(o *Outbox) (all []string) {
		for message, ok := o.Next(); ok; message, ok = o.Next() {
			all = append(all, string(message.Payload))
		}
		return all
	}
	dir, afterKill := t.TempDir(), t.TempDir()
	first := open(dir)
	if err := errors.Join(first.Add(Message{Lane: Bulk, Payload: []byte("ab")}), first.Close()); err != nil {
		t.Fatal(err)
	}
	o := open(dir)
	whole, _ := o.Next()
	if err := o.Replace(whole, []Message{{Lane: Bulk, Payload: []byte("a")}, {Lane: Bulk, Payload: []byte("b")}}); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(filepath.Join(dir, fileName))
	if err := errors.Join(err, os.WriteFile(filepath.Join(afterKill, fileName), content, 0o600)); err != nil {
		t.Fatal(err)
	}
	if got := payloads(open(afterKill)); !slices.Contains(got, "a") || !slices.Contains(got, "b") {
		t.Errorf("after a kill: %q", got)
	}
	if o.Rewind(); !slices.Equal(payloads(o), []string{"a", "b"}) || o.Stats().Backlog != 2 {
		t.Errorf("got %+v", o.Stats())
	}
}
