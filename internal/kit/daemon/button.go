package daemon

import (
	"context"
	"fmt"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
)

// newButton watches the patient's button, which needs neither a network nor a screen.
func newButton(k *kit) (part, error) {
	pin := k.config.Button.Pin
	if pin == "" {
		return part{}, nil
	}
	press, run := buttonOf(k)
	line, err := openButton(pin, press)
	if err != nil {
		return part{}, fmt.Errorf("cannot use button.pin, %s: %w", pin, err)
	}
	return part{run: run, close: line.Close}, nil
}

// buttonOf returns what a press does, which never waits, and the task that sends its marks.
func buttonOf(k *kit) (press func(), run func(context.Context)) {
	marks := make(chan struct{}, 1)
	press = func() {
		if k.sounding.Load() {
			k.acknowledgeWhere(byButton, func(w *watchedAlarm) bool { return atLeast(w.Priority, alarms.Priority(k.config.Sounder.Priority)) })
			return
		}
		select {
		case marks <- struct{}{}:
		default:
		}
	}
	return press, func(ctx context.Context) {
		for {
			select {
			case <-marks:
				if _, err := k.desk.obey(message.Command{Command: message.CommandMark, By: byButton}); err != nil {
					k.log.Warn("cannot mark the button's press", "cause", err)
				}
			case <-ctx.Done():
				return
			}
		}
	}
}
