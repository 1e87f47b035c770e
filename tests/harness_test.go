// Package tests runs the real binary, as a user would, against a real mosquitto.
package tests

import (
	"flag"
	"fmt"
	"log"
	"net"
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

// configure writes the configuration of a device named kit, with an outbox of its own.
func configure(t *testing.T, brokerURL, rest string) string {
	t.Helper()
	return configureIn(t, t.TempDir(), fmt.Sprintf("broker: %q", brokerURL), rest)
}

// configureIn is configure for the outbox dir/store, and any keys of the mqtt section.
func configureIn(t *testing.T, dir, mqtt, rest string) string {
	t.Helper()
	return writeFile(t, filepath.Join(dir, "ecgd.yaml"), fmt.Sprintf(
		"device: kit\nmqtt: {%s}\nstorage: {dir: %q}\nconsole: {listen: \"\"}\n%s\n", mqtt, filepath.Join(dir, "store"), rest))
}

// noBroker returns a URL that refuses connections. Its port is the near end of a connection, so that
// no other test's broker can be given it.
func noBroker(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	holder, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = holder.Close() })
	return "tcp://" + holder.LocalAddr().String()
}
