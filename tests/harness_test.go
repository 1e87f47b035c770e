// Package tests runs the real programs, as a user would, against a real mosquitto.
//
// The harness is in the files named harness: it builds the programs, and has a file each for their processes,
// a kit, a station and its peers, scripted records, and what a subscriber receives. Every other file holds the tests
// of one subject, each named for what it promises.
package tests

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	// The binary is built in TestMain. This makes `go test` see when the daemon's sources have changed.
	_ "ecgd/internal/kit/demo"
)

var binary string

var fullSize = flag.Bool("full-size", false, "run the tests of delivery at the size that docs/delivery.md reports")

// sized picks a test's size.
func sized[T any](quick, full T) T {
	if *fullSize {
		return full
	}
	return quick
}

func TestMain(m *testing.M) {
	// These tests mostly wait for a daemon that keeps to a pace, so more fit than there are cores.
	// A -parallel on the command line is parsed later, and wins.
	if err := flag.Set("test.parallel", strconv.Itoa(3*runtime.GOMAXPROCS(0))); err != nil {
		log.Fatal(err)
	}
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	dir, err := os.MkdirTemp("", "ecgd-tests-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "ecgd")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, "../cmd/ecgd").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "cannot build ecgd: %v\n%s", err, output)
		return 1
	}
	return m.Run()
}

func writeFile(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func fetch(t *testing.T, url string, header http.Header) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header = header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(content)
}
