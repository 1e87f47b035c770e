//go:build rig

package guest

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// longestStall is the time after which ecgd calls a chip's silence a fault.
const longestStall = 40 * time.Millisecond

type gap struct{ from, to time.Duration }

// stalls sums up the times for which the chip went unread.
type stalls struct {
	// own counts those that are too long even without what a control loop also lost.
	long, own               int
	longest, longestControl time.Duration
}

func readStalls(t *testing.T) (s stalls) {
	t.Helper()
	gaps := map[string][]gap{}
	for line := range strings.Lines(read(t, hatControls+"gaps")) {
		var loop string
		var fromUS, toUS int64
		if _, err := fmt.Sscan(line, &loop, &fromUS, &toUS); err != nil || loop == "overflow" {
			t.Fatalf("cannot read the gap %q: %v", line, err)
		}
		gaps[loop] = append(gaps[loop], gap{time.Duration(fromUS) * time.Microsecond, time.Duration(toUS) * time.Microsecond})
	}
	for _, control := range gaps["control"] {
		s.longestControl = max(s.longestControl, control.to-control.from)
	}
	for _, unread := range gaps["chip"] {
		length, shared := unread.to-unread.from, time.Duration(0)
		for _, control := range gaps["control"] {
			shared = max(shared, min(unread.to, control.to)-max(unread.from, control.from))
		}
		s.longest = max(s.longest, length)
		if length > longestStall {
			s.long++
		}
		if length-shared > longestStall {
			s.own++
		}
	}
	return s
}

// expectAStallToShow proves that the measurement can fail.
func expectAStallToShow(t *testing.T) {
	pid, err := strconv.Atoi(mainPID(t))
	if err != nil {
		t.Fatal(err)
	}
	setHAT(t, "forget", 1)
	for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGCONT} {
		if err := syscall.Kill(pid, signal); err != nil {
			t.Fatal(err)
		}
		time.Sleep(3 * longestStall)
	}
	if s := readStalls(t); s.own != 1 {
		t.Fatalf("a service that was stopped for a moment gave %+v", s)
	}
}

func (k kit) steady(t *testing.T) {
	const sampleHz, beatsPerMinute, beatsPerBatch = 500, 75, 15
	length, err := time.ParseDuration(os.Getenv("RIG_STEADY"))
	if err != nil {
		t.Fatal(err)
	}
	expectAStallToShow(t)
	k.after(t, func() {}, "a batch is closed", hasBeats)
	pid, seen := mainPID(t), len(k.all())
	setHAT(t, "forget", 1)
	began := time.Now()
	for time.Since(began) < length {
		time.Sleep(min(time.Minute, length))
		fmt.Println("watched for", time.Since(began).Round(time.Second)) // the host takes silence for a hang
	}
	reads, length := readHAT(t, "reads"), time.Since(began)
	s, beats := readStalls(t), 0
	for _, m := range k.all()[seen:] {
		if m.topic == "beats" {
			beats += len(m.Beats)
		} else if m.topic == "alarms" && s.long == 0 {
			t.Errorf("a false %s", m.Kind)
		}
	}
	samples, trueBeats := length.Seconds()*sampleHz, int(length.Minutes()*beatsPerMinute)
	t.Logf("%d reads of %.0f samples; %d of %d beats reached the broker", reads, samples, beats, trueBeats)
	t.Logf("%d stalls over %v, and %d without the control loop's; the longest: %v, and the control loop's: %v (0s is under 12 ms)",
		s.long, longestStall, s.own, s.longest, s.longestControl)
	if s.own > 0 || float64(reads) < 0.99*samples || beats < trueBeats-beatsPerBatch || mainPID(t) != pid {
		t.Fail()
	}
}
