//go:build rig

// Package guest holds the checks that run inside the rig, as root. They do what a kit's owner would.
package guest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

const hatControls = "/sys/kernel/debug/hat/"

// TestMain keeps the checks from installing packages and stopping services on any other machine.
func TestMain(m *testing.M) {
	if _, err := os.Stat(hatControls); err != nil {
		fmt.Println("these checks run only inside the rig; start it with tests/rig/run:", err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// run returns the output of a command, whose words hold no spaces.
func run(t *testing.T, command string) string {
	t.Helper()
	words := strings.Fields(command)
	out, err := exec.Command(words[0], words[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return strings.TrimSpace(string(out))
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(text))
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func configure(t *testing.T, text string) {
	t.Helper()
	write(t, "/etc/ecgd/ecgd.yaml", "device: rig\nmqtt: {broker: 'tcp://127.0.0.1:1883'}\n"+text)
}

func setHAT(t *testing.T, control string, value uint64) {
	t.Helper()
	write(t, hatControls+control, strconv.FormatUint(value, 10))
}

func readHAT(t *testing.T, control string) uint64 {
	t.Helper()
	value, err := strconv.ParseUint(read(t, hatControls+control), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func mainPID(t *testing.T) string {
	t.Helper()
	return run(t, "systemctl show --value --property MainPID ecgd")
}

// await returns how long a condition took to hold.
func await(t *testing.T, what string, condition func() bool) time.Duration {
	t.Helper()
	began := time.Now()
	for !condition() {
		if time.Since(began) > 2*time.Minute {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(50 * time.Millisecond)
	}
	return time.Since(began).Round(10 * time.Millisecond)
}

// message has the fields that the checks need, of any topic.
type message struct {
	topic                          string
	Stream, ID, Kind, State, Event string
	Beats                          []json.RawMessage
	RateBPM                        float64 `json:"rate_bpm"`
}

// inbox holds what has reached the broker.
type inbox struct {
	mu       sync.Mutex
	messages []message
}

// subscribe starts the broker, which then keeps what the inbox misses while either is restarted.
func subscribe(t *testing.T) *inbox {
	t.Helper()
	write(t, "/etc/mosquitto/conf.d/rig.conf", "max_queued_messages 0\n")
	run(t, "systemctl start mosquitto")
	const session = "-h 127.0.0.1 -c -i checks -q 1 -t ecg/rig/#"
	run(t, "mosquitto_sub -E "+session)
	subscriber := exec.CommandContext(t.Context(), "mosquitto_sub", strings.Fields("-v "+session)...)
	out, err := subscriber.StdoutPipe()
	if err == nil {
		err = subscriber.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	in := new(inbox)
	go func() {
		lines := bufio.NewScanner(out)
		for lines.Buffer(nil, 1<<24); lines.Scan(); {
			topic, payload, _ := strings.Cut(lines.Text(), " ")
			m := message{topic: strings.TrimPrefix(topic, "ecg/rig/")}
			_ = json.Unmarshal([]byte(payload), &m) // a field of another type is another topic's
			in.mu.Lock()
			in.messages = append(in.messages, m)
			in.mu.Unlock()
		}
	}()
	return in
}

func (in *inbox) all() []message {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clip(in.messages)
}

// after does something, and waits for a message that comes of it.
func (in *inbox) after(t *testing.T, action func(), what string, wanted func(message) bool) (found message) {
	t.Helper()
	seen := len(in.all())
	action()
	took := await(t, what, func() bool {
		for _, found = range in.all()[seen:] {
			if seen++; wanted(found) {
				return true
			}
		}
		return false
	})
	t.Logf("%s after %v", what, took)
	return found
}

func hasBeats(m message) bool { return m.topic == "beats" && len(m.Beats) > 0 }

func isAlarm(kind, state string) func(message) bool {
	return func(m message) bool { return m.topic == "alarms" && m.Kind == kind && m.State == state }
}
