package daemon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"ecgd/alarms"
	"ecgd/internal/kit/memory"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// Who acts, where no person is named.
const (
	byKit           = "kit"
	byMQTT          = "mqtt"
	byConsole       = "console"
	byButton        = "button"
	byConfiguration = "configuration"
	byCommandLine   = "command line"
)

const (
	// A command's id is kept until it expires, so both must be bounded. It is kept as long again, for a clock that steps back.
	longestExpiry = 24 * time.Hour
	maxSeenIDs    = 1000
)

var errStopped = errors.New("the kit has stopped monitoring")

// desk obeys the control commands, one at a time, wherever they come from. Its callers wait for the disk; the monitor never does.
type desk struct {
	*kit
	file *careFile
	// tasks run in the monitor's goroutine, after a step.
	tasks chan func(*monitor.Step)
	// standbyEnded wakes run when a standby has ended by itself.
	standbyEnded chan struct{}

	// mu is held for a whole command, so the stream does not change under one.
	mu sync.Mutex
	// care is replaced and never changed in place, since the file's goroutine may be reading it.
	care memory.Care
	// local is what the configuration says, before this patient's limits.
	local monitor.Settings
}

func newDesk(k *kit) (part, error) {
	d := &desk{
		kit: k, file: newCareFile(k.config.Storage.Dir, k.log), local: monitor.Settings{Pipeline: k.config.Pipeline, Alarms: k.config.Alarms},
		tasks: make(chan func(*monitor.Step)), standbyEnded: make(chan struct{}, 1),
	}
	k.desk = d
	select {
	case d.care = <-d.file.loaded:
		k.stay = stay{d.care.Stay, d.care.Patient}
		k.stayKnown.Store(true)
	case <-time.After(diskDeadline):
		k.log.Warn("the disk has not said who is admitted; messages name nobody until it does")
	}
	d.takeUpCare()
	return part{run: d.run, observe: d.observe, close: d.file.close}, nil
}

// takeUpCare puts the limits and the standby in force, before a stream's first step.
func (d *desk) takeUpCare() {
	d.applyLimits()
	d.restoreStandby()
}

func (d *desk) run(ctx context.Context) {
	if !d.stayKnown.Load() {
		select {
		case care := <-d.file.loaded:
			d.locked(func() { d.adopt(care) })
		case <-ctx.Done():
			return
		}
	}
	d.locked(d.catchUp)
	for {
		select {
		case <-d.standbyEnded:
			d.locked(d.forgetStandby)
		case <-ctx.Done():
			return
		}
	}
}

func (d *desk) locked(task func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	task()
}

// adopt takes what a slow disk has given after the start.
func (d *desk) adopt(care memory.Care) {
	if d.care = care; care.Stay == "" {
		d.applyLimits()
	} else if !d.handOver(stay{care.Stay, care.Patient}, func() {}, d.takeUpCare) {
		return
	}
	d.stayKnown.Store(true)
}

// catchUp finishes what the last run was stopped in.
func (d *desk) catchUp() {
	for _, event := range d.care.Untold {
		d.enqueueFor(&subject{d.config.Device, event.Patient}, message.TopicEvents, storage.Message{Lane: storage.LowAlarms}, &event)
	}
	d.told()
	if err := d.eraseRaw(); err != nil {
		d.log.Error("a discharged patient's raw ECG is not erased", "cause", err)
	}
}

func (d *desk) observe(step *monitor.Step) {
	d.followStandby(step)
	select {
	case task := <-d.tasks:
		task(step)
	default:
	}
}

// atStep runs a task after the next step, and waits for it.
func (d *desk) atStep(task func(*monitor.Step)) error {
	done := make(chan struct{})
	select {
	case d.tasks <- func(step *monitor.Step) { task(step); close(done) }:
		<-done
		return nil
	case <-d.stopped:
		return errStopped
	}
}

// obey carries out a checked command, and returns the event that it has published. After an error nothing has changed.
func (d *desk) obey(c message.Command) (event message.Event, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	select {
	case <-d.stopped:
		return event, errStopped
	default:
	}
	if err := d.vet(c); err != nil {
		return event, err
	}
	event = message.Event{By: c.By, Command: c.Command, CommandID: c.ID}
	switch c.Command {
	case message.CommandAdmit:
		err = d.admit(c, &event)
	case message.CommandDischarge:
		err = d.discharge(c, &event)
	case message.CommandStandby:
		err = d.beginStandby(c, &event)
	case message.CommandResume:
		err = d.endStandby(&event)
	case message.CommandMark:
		err = d.mark(c, &event)
	case message.CommandSetLimits:
		err = d.setLimits(c, &event)
	}
	return event, err
}

// vet refuses what is stale, repeated or meant for someone else, and remembers the command's id.
func (d *desk) vet(c message.Command) error {
	now := d.clock.now().Wall.UTC()
	switch left := c.Expires.Sub(now); {
	case c.Expires.IsZero():
	case left <= 0:
		return fmt.Errorf("it has expired: the kit's clock reads %s", now.Format(time.RFC3339))
	case left > longestExpiry:
		return fmt.Errorf("it must expire within %.0f h of the kit's clock, which reads %s", longestExpiry.Hours(), now.Format(time.RFC3339))
	}
	if c.ID != "" {
		if err := d.remember(c, now); err != nil {
			return err
		}
	}
	if c.Command != message.CommandAdmit && c.Patient != "" && c.Patient != d.care.Patient {
		return errors.New("it is meant for a patient who is not admitted")
	}
	return nil
}

// remember also keeps the id of a command that is then refused, or its repeat could be obeyed once things have changed.
func (d *desk) remember(c message.Command, now time.Time) error {
	if !d.stayKnown.Load() {
		return errCareUnread
	}
	if _, repeated := d.care.Seen[c.ID]; repeated {
		return errors.New("it is a repeat: a command with this id has come before")
	}
	seen, keptFor := map[string]time.Time{c.ID: c.Expires.UTC()}, longestExpiry
	if len(d.care.Seen) >= maxSeenIDs {
		keptFor = 0
	}
	maps.Copy(seen, d.care.Seen)
	maps.DeleteFunc(seen, func(_ string, expires time.Time) bool { return now.Sub(expires) > keptFor })
	if len(seen) > maxSeenIDs {
		return fmt.Errorf("%d commands have not yet expired, which is all that the kit can remember", maxSeenIDs)
	}
	d.care.Seen = seen
	d.keep()
	return nil
}

// keep saves the care, and waits for that only briefly: a failing disk must not deny a shower or a symptom.
func (d *desk) keep() {
	if d.stayKnown.Load() {
		_ = d.file.save(d.care, diskDeadline) // the file logs it, and tries again
	}
}

// commit makes a change that must last, with the events that will tell of it. If the disk does not take it, nothing changes.
func (d *desk) commit(next memory.Care, events ...message.Event) error {
	if !d.stayKnown.Load() {
		return errCareUnread
	}
	next.Untold = events
	if err := d.file.save(next, commitDeadline); err != nil {
		_ = d.file.save(d.care, 0) // to undo a write that only hangs
		return fmt.Errorf("the kit cannot store it: %w", err)
	}
	d.care = next
	return nil
}

// told follows the publishing of a commit's events.
func (d *desk) told() {
	if d.care.Untold != nil {
		d.care.Untold = nil
		d.keep()
	}
}

func (d *desk) mark(c message.Command, event *message.Event) error {
	err := d.atStep(func(step *monitor.Step) {
		d.date(event, message.EventMarked, step.Now)
		event.Text, event.MarkID = c.Text, message.MarkID(d.stream, d.strips.Mark(step.Now))
		for _, listener := range d.markListeners {
			listener(*event)
		}
	})
	if err == nil {
		d.announce(storage.LowAlarms, event)
	}
	return err
}

// date says what an event is, and when.
func (k *kit) date(event *message.Event, name string, offset time.Duration) {
	event.Event, event.Header, event.OffsetS = name, k.clock.header(offset), message.Seconds(offset)
}

// announce publishes an event. A command's goes in an alarm's lane, so it is on disk before the command returns.
// The log is not the place for a patient's name or symptom.
func (k *kit) announce(lane storage.Lane, event *message.Event) {
	k.durable(message.TopicEvents, lane, event)
	if event.Event != message.EventRefused {
		k.log.Info("event", "event", event.Event, "by", event.By)
	}
}

// atLeast reports whether a priority is as urgent as another, or more.
func atLeast(priority, other alarms.Priority) bool { return laneOf(priority) <= laneOf(other) }
