package daemon

import (
	"errors"
	"fmt"
	"slices"

	"ecgd/alarms"
	"ecgd/internal/monitor"
)

// outputLine is a GPIO line on which 1 means on.
type outputLine interface {
	SetValue(int) error
	Close() error
}

// newSounder drives a pin while an alarm waits for someone, which needs no network.
func newSounder(k *kit) (part, error) {
	settings := k.config.Sounder
	if settings.Pin == "" {
		return part{}, nil
	}
	line, err := openOutput(settings.Pin, settings.ActiveLow)
	if err != nil {
		return part{}, fmt.Errorf("cannot use sounder.pin, %s: %w", settings.Pin, err)
	}
	return soundOn(k, line), nil
}

func soundOn(k *kit, line outputLine) part {
	lowest := alarms.Priority(k.config.Sounder.Priority)
	calls := func(alarm alarms.Event) bool { return !alarm.Acknowledged && atLeast(alarm.Priority, lowest) }
	level, failing := 0, false
	return part{
		observe: func(step *monitor.Step) {
			wanted := 0
			if slices.ContainsFunc(step.Active, calls) || k.config.Sounder.Latch && k.attention.anyLatched() {
				wanted = 1
			}
			k.sounding.Store(wanted == 1)
			if wanted != level || failing {
				err := line.SetValue(wanted)
				if err != nil && !failing {
					k.log.Error("cannot drive the sounder; retrying", "cause", err)
				}
				level, failing = wanted, err != nil
			}
		},
		close: func() error { return errors.Join(line.SetValue(0), line.Close()) },
	}
}
