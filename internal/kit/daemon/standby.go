package daemon

import (
	"errors"
	"fmt"
	"time"

	"ecgd/internal/kit/memory"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// standby is a declared break, by offsets in the stream. Nothing changes one.
type standby struct {
	since, until time.Duration
	by           string
}

// standbyNow returns nil outside a standby.
func (k *kit) standbyNow() *message.Standby {
	s := k.standby.Load()
	if s == nil {
		return nil
	}
	at := func(offset time.Duration) message.Time {
		return message.Time{Time: k.clock.at(offset).Round(time.Millisecond)}
	}
	return &message.Standby{Since: at(s.since), Until: at(s.until), By: s.by}
}

// setStandby takes nil for none. It runs in the monitor's goroutine.
func (d *desk) setStandby(s *standby) {
	if d.standby.Store(s); s == nil {
		d.monitor.Standby(0)
	} else {
		d.monitor.Standby(s.until)
	}
}

func (d *desk) beginStandby(c message.Command, event *message.Event) error {
	longest := d.config.Standby.Max
	if c.DurationS > longest.Seconds() {
		return fmt.Errorf("a standby may last %s at most; that is standby.max", shortDuration(longest.String()))
	}
	if err := d.atStep(func(step *monitor.Step) {
		s := &standby{step.Now, step.Now + time.Duration(c.DurationS*float64(time.Second)), c.By}
		d.setStandby(s)
		d.date(event, message.EventStandby, step.Now)
		event.Until = d.clock.at(s.until)
	}); err != nil {
		return err
	}
	d.care.Standby = &memory.Standby{Began: d.moment(), LengthS: c.DurationS, By: c.By}
	d.announce(storage.LowAlarms, event)
	d.keep()
	return nil
}

func (d *desk) endStandby(event *message.Event) error {
	var was *standby
	if err := d.atStep(func(step *monitor.Step) {
		was = d.standby.Load()
		d.setStandby(nil)
		d.date(event, message.EventResumed, step.Now)
	}); err != nil {
		return err
	}
	if was == nil {
		return errors.New("the kit is not in standby")
	}
	d.forgetStandby()
	d.announce(storage.LowAlarms, event)
	return nil
}

// followStandby tells of a standby that the engine has ended.
func (d *desk) followStandby(step *monitor.Step) {
	s := d.standby.Load()
	if s == nil || step.Standby {
		return
	}
	cause := "the electrodes are back on"
	if step.Now >= s.until {
		cause = "its time is up"
	}
	d.standby.Store(nil)
	d.standbyIsOver(cause, step.Now)
}

func (d *desk) standbyIsOver(cause string, offset time.Duration) {
	event := message.Event{By: byKit, Cause: cause}
	d.date(&event, message.EventResumed, offset)
	d.announce(storage.Events, &event)
	select {
	case d.standbyEnded <- struct{}{}:
	default:
	}
}

func (d *desk) forgetStandby() {
	if d.care.Standby != nil && d.standby.Load() == nil {
		d.care.Standby = nil
		d.keep()
	}
}

// restoreStandby goes on with one that a restart has cut into, if it is sure that its time is not up.
func (d *desk) restoreStandby() {
	stored := d.care.Standby
	if stored == nil {
		return
	}
	elapsed, known := stored.ElapsedAt(d.moment())
	switch left := min(time.Duration(stored.LengthS*float64(time.Second)), d.config.Standby.Max) - elapsed; {
	case !known:
		d.standbyIsOver("the kit has rebooted", 0)
	case left <= 0:
		d.standbyIsOver("its time is up", 0)
	default:
		d.setStandby(&standby{-elapsed, left, stored.By})
	}
}
