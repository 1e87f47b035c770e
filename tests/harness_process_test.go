package tests

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

// output can be read while a process writes to it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

func (o *output) await(t testing.TB, text string, times int) {
	t.Helper()
	mosquittotest.Eventually(t, "the output holds "+text, func() bool { return strings.Count(o.String(), text) >= times })
}

type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr output
}

func start(t testing.TB, args ...string) *process {
	t.Helper()
	return startWith(t, nil, args...)
}

func startWith(t testing.TB, environment []string, args ...string) *process {
	t.Helper()
	return startProgram(t, environment, binary, args...)
}

func startProgram(t testing.TB, environment []string, program string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), sized(3*time.Minute, 2*time.Hour))
	p := &process{Cmd: exec.CommandContext(ctx, program, args...), t: t}
	p.Stdout, p.Stderr, p.Env = &p.stdout, &p.stderr, append(os.Environ(), environment...)
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		_ = p.Wait()
		if t.Failed() {
			t.Logf("ecgd %s:\n%s", strings.Join(args, " "), &p.stderr)
		}
	})
	return p
}

func (p *process) awaitLog(text string) {
	p.t.Helper()
	p.stderr.await(p.t, text, 1)
}

func (p *process) signal(signal os.Signal) {
	p.t.Helper()
	if err := p.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
}

func (p *process) expectExit(want int) *process {
	p.t.Helper()
	_ = p.Wait()
	if got := p.ProcessState.ExitCode(); got != want {
		p.t.Fatalf("exit code %d, want %d", got, want)
	}
	return p
}

func (p *process) terminate() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.expectExit(0)
}

// procFigure reads a number from a file under /proc/PID, and skips the test where there is none.
func (p *process) procFigure(file, name string) float64 {
	p.t.Helper()
	figure, err := p.readProcFigure(file, name)
	if err != nil {
		p.t.Skip(err)
	}
	return figure
}

func (p *process) readProcFigure(file, name string) (float64, error) {
	content, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.Process.Pid, file))
	if err != nil {
		return 0, err
	}
	_, rest, found := strings.Cut(string(content), "\n"+name+":")
	if !found {
		return 0, fmt.Errorf("this system does not give a process's %s", name)
	}
	return strconv.ParseFloat(strings.Fields(rest)[0], 64)
}

func (p *process) kill() {
	p.t.Helper()
	p.signal(syscall.SIGKILL)
	p.expectExit(-1)
}

func decodeOutput[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	output := start(t, args...).expectExit(0).stdout.String()
	if err := json.Unmarshal([]byte(output), &value); err != nil || strings.Count(output, "\n") != 1 {
		t.Fatalf("want one line of JSON, got %v in %s", err, output)
	}
	return value
}
