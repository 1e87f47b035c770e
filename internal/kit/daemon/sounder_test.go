package daemon

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

type recordedLine struct {
	levels []int
	fault  error
}

func (l *recordedLine) SetValue(level int) error {
	if l.fault == nil {
		l.levels = append(l.levels, level)
	}
	return l.fault
}

func (*recordedLine) Close() error { return nil }

func TestSounderCallsUntilEachHighAlarmIsAcknowledged(t *testing.T) {
	k, _ := assemble(t)
	line := new(recordedLine)
	sounder := soundOn(k, line)
	medium, high, seen := alarms.Event{Priority: alarms.Medium}, alarms.Event{Priority: alarms.High}, alarms.Event{Priority: alarms.High, Acknowledged: true}
	for i, step := range []struct {
		active []alarms.Event
		fault  error
		want   []int
	}{
		{[]alarms.Event{medium}, nil, nil},
		{[]alarms.Event{medium, high}, nil, []int{1}},
		{[]alarms.Event{high}, nil, nil},
		{[]alarms.Event{seen}, nil, []int{0}},
		{[]alarms.Event{seen, high}, errors.New("busy"), nil},
		{[]alarms.Event{seen, high}, nil, []int{1}},
	} {
		line.levels, line.fault = nil, step.fault
		if sounder.observe(&monitor.Step{Active: step.active}); !slices.Equal(line.levels, step.want) {
			t.Errorf("step %d: got %v, want %v", i, line.levels, step.want)
		}
	}
	if err := sounder.close(); err != nil || !slices.Equal(line.levels, []int{1, 0}) {
		t.Errorf("after closing: %v, %v", line.levels, err)
	}
}

func TestSounderCallsWhileTheDiskHangs(t *testing.T) {
	settings, options := testSetup(t, synth.Segment{Duration: 15 * time.Second}, synth.Segment{Duration: time.Hour, Rhythm: synth.Asystole})
	settings.MQTT.Broker = "tcp://" + mosquittotest.FreeAddress(t)
	probe := filepath.Join(settings.Storage.Dir, "probe")
	if err := unix.Mkfifo(probe, 0o600); err != nil { // the outbox hangs in opening it, until it has a reader
		t.Fatal(err)
	}
	line := new(recordedLine)
	sounder := soundOn(&kit{config: settings}, line)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	options.Observe = func(step *monitor.Step) {
		if sounder.observe(step); len(line.levels) > 0 && ctx.Err() == nil {
			stop()
			_, _ = os.ReadFile(probe)
		}
	}
	if err := Run(ctx, settings, options); err != nil || !slices.Equal(line.levels, []int{1}) {
		t.Errorf("got %v, and the levels %v", err, line.levels)
	}
}
