package storage

import (
	"os"
	"slices"
	"testing"
)

func open(t testing.TB, dir string) *Outbox {
	t.Helper()
	return openWith(t, Settings{Dir: dir})
}

func openWith(t testing.TB, settings Settings) *Outbox {
	t.Helper()
	outbox, err := Open(settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = outbox.Close() })
	return outbox
}

// long marks a test of much data in one goroutine, where the race detector is slow and has nothing to find.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too much data for -short")
	}
	t.Parallel()
}

func add(t testing.TB, outbox *Outbox, lane Lane, payloads ...string) {
	t.Helper()
	for _, payload := range payloads {
		if err := outbox.Add(Message{Lane: lane, Topic: "t", Payload: []byte(payload)}); err != nil {
			t.Fatal(err)
		}
	}
}

func expect(t *testing.T, outbox *Outbox, want ...string) []Message {
	t.Helper()
	var messages []Message
	var got []string
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		messages, got = append(messages, message), append(got, string(message.Payload))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	return messages
}

func shut(t *testing.T, outbox *Outbox) {
	t.Helper()
	if err := outbox.Close(); err != nil {
		t.Fatal(err)
	}
}

// afterCrash opens a copy of the file as it is now.
func afterCrash(t *testing.T, dir string) *Outbox {
	t.Helper()
	image := t.TempDir()
	if err := os.CopyFS(image, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	return open(t, image)
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}
