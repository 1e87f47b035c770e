package daemon

import (
	"runtime"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
)

func TestNothingIsAllocatedFromTheSPIReadToTheAlarmRules(t *testing.T) {
	if testing.Short() {
		t.Skip("too much signal for -short")
	}
	// The runtime allocates a little for itself. One allocation per beat would make 144, and one per block 3000.
	const warmUp, measured, runtimesOwn = 2 * time.Minute, 2 * time.Minute, 30
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // as testing.AllocsPerRun does
	settings, options := testSetup(t, synth.Segment{Duration: warmUp + measured + time.Second})
	settings.Source.Speed = 1e6
	device, err := acquire.Emulate(settings.Source, options.Patient)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	m, err := monitor.New(device.Layout(), monitor.DefaultSettings())
	if err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	beats := 0
	err = m.Run(t.Context(), device, func(step *monitor.Step) error {
		switch {
		case step.Now < warmUp:
		case before.Mallocs == 0:
			runtime.ReadMemStats(&before)
		case step.Now < warmUp+measured:
			beats += len(step.Beats)
		case after.Mallocs == 0:
			runtime.ReadMemStats(&after)
		}
		return nil
	})
	if allocations := after.Mallocs - before.Mallocs; err != nil || beats < 140 || allocations > runtimesOwn {
		t.Errorf("%d beats made %d allocations, and the error %v", beats, allocations, err)
	} else {
		t.Logf("%d beats made %d allocations", beats, allocations)
	}
}
