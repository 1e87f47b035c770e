// Package mosquittotest gives tests a real mosquitto on loopback, and a subscriber to it.
package mosquittotest

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// patience bounds every wait. It is only ever used up by a test that fails.
const patience = 60 * time.Second

// Endpoint is where a broker of any make listens.
type Endpoint struct {
	// Address is the broker's host and port.
	Address string

	t testing.TB
}

// NewEndpoint returns a free place for a broker.
func NewEndpoint(t testing.TB) Endpoint { return Endpoint{FreeAddress(t), t} }

// For returns the same place for a subtest, with which its subscribers and proxies then end.
func (b *Endpoint) For(t testing.TB) *Endpoint { return &Endpoint{b.Address, t} }

// Broker is a mosquitto that keeps its address, retained messages and sessions across restarts.
type Broker struct {
	Endpoint

	executable string
	dir        string
	process    *exec.Cmd
}

// Start runs a broker until the test ends. Each of settings is a further line of mosquitto.conf.
// Without mosquitto the test is skipped, or fails if the environment variable CI is set.
func Start(t testing.TB, settings ...string) *Broker {
	t.Helper()
	b := &Broker{Endpoint: NewEndpoint(t), executable: Find(t, "mosquitto"), dir: t.TempDir()}
	host, port, _ := net.SplitHostPort(b.Address)
	account, err := user.Current() // root's mosquitto would change user, and lose the directory
	if err != nil {
		t.Fatal(err)
	}
	conf := fmt.Sprintf("user %s\nallow_anonymous true\nset_tcp_nodelay true\npersistence true\npersistence_location %s/\nlistener %s %s\n",
		account.Username, b.dir, port, host)
	for _, line := range settings {
		conf += line + "\n"
	}
	if err := os.WriteFile(filepath.Join(b.dir, "mosquitto.conf"), []byte(conf), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Stop)
	b.Restart()
	return b
}

// Find returns the path of a server. Without it the test is skipped, or fails if the environment variable CI is set.
func Find(t testing.TB, program string) string {
	t.Helper()
	for _, dir := range []string{"", "/usr/sbin/", "/usr/local/sbin/", "/opt/homebrew/sbin/"} {
		if path, err := exec.LookPath(dir + program); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal(program, "is not installed, and CI must run this test")
	}
	t.Skip(program, "is not installed")
	return ""
}

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener := listen(t)
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	return listener.Addr().String()
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// URL returns the broker's address as a configuration names it.
func (b *Endpoint) URL() string { return "tcp://" + b.Address }

// Restart stops the broker if it runs, starts it, and waits until it listens.
func (b *Broker) Restart() {
	b.t.Helper()
	b.Stop()
	process := exec.Command(b.executable, "-c", filepath.Join(b.dir, "mosquitto.conf"))
	if err := process.Start(); err != nil {
		b.t.Fatal(err)
	}
	b.process = process
	Eventually(b.t, "mosquitto listens", func() bool {
		conn, err := new(net.Dialer).DialContext(b.t.Context(), "tcp", b.Address)
		return err == nil && conn.Close() == nil
	})
}

// Unset restarts the broker without one of its settings.
func (b *Broker) Unset(setting string) {
	b.t.Helper()
	path := filepath.Join(b.dir, "mosquitto.conf")
	conf, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, bytes.Replace(conf, []byte(setting+"\n"), nil, 1), 0o600)
	}
	if err != nil {
		b.t.Fatal(err)
	}
	b.Restart()
}

// Stop shuts the broker down in good order.
func (b *Broker) Stop() { b.end(syscall.SIGTERM) }

// Kill ends the broker at once, so that it forgets what it has not saved.
func (b *Broker) Kill() { b.end(syscall.SIGKILL) }

func (b *Broker) end(signal os.Signal) {
	if b.process != nil {
		_ = b.process.Process.Signal(signal)
		_ = b.process.Wait()
		b.process = nil
	}
}

// PID returns the running broker's process id.
func (b *Broker) PID() int { return b.process.Process.Pid }

// Eventually waits until condition holds, and fails the test if it does not.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for start := time.Now(); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
