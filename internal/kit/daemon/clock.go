package daemon

import (
	"sync/atomic"
	"time"

	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// clock maps offsets in the stream to UTC, by way of the monotonic clock, by which a Device counts
// its samples. So it follows a step of the wall clock at once.
type clock struct {
	origin time.Time // when the chip took its first sample
	// streamStartNS counts from origin.
	streamStartNS atomic.Int64
	// wall reads the wall clock, given the system's. A test cannot step the real one.
	wall func(system time.Time) (present time.Time, synced bool)
}

func newClock() *clock {
	return &clock{origin: time.Now(), wall: func(system time.Time) (time.Time, bool) { return system, ClockSynced() }}
}

// at returns the time of an offset.
func (c *clock) at(offset time.Duration) message.Time {
	return message.Time{Time: c.wallOrigin().Add(offset)}
}

// wallOrigin is when the stream started, by the wall clock as it is now. It moves when that is stepped.
func (c *clock) wallOrigin() time.Time {
	system := time.Now()
	present, _ := c.wall(system)
	return present.UTC().Add(c.sinceOrigin(0) - system.Sub(c.origin))
}

// sinceOrigin turns an offset in the stream into one that does not start again with each patient.
func (c *clock) sinceOrigin(offset time.Duration) time.Duration {
	return time.Duration(c.streamStartNS.Load()) + offset
}

// now returns the present as the outbox keeps it.
func (c *clock) now() storage.Moment {
	var moment storage.Moment
	var known bool
	if moment.Boot, moment.Uptime, known = sinceBoot(); !known {
		moment.Boot, moment.Uptime = processID, time.Since(processStart)
	}
	moment.Wall, moment.Synced = c.wall(time.Now())
	return moment
}

// render gives a queued message its final form: it gets the right time if that has become known
// within the same boot, and an alarm says how long it waited.
func (c *clock) render(queued storage.Message) []byte {
	payload, then, sent := queued.Payload, queued.Queued, c.now()
	waited, sameBoot := sent.Uptime-then.Uptime, sent.Boot == then.Boot
	if sameBoot && sent.Synced && !then.Synced {
		byWall := sent.Wall.UTC().Sub(then.Wall.UTC()) // UTC drops the monotonic reading
		payload = message.WithClockSynced(payload, byWall-waited)
	}
	if queued.Lane.HoldsAlarms() {
		payload = message.WithDelivery(payload, waited, sameBoot)
	}
	return payload
}

// header returns the header of a message about an offset.
func (c *clock) header(offset time.Duration) message.Header {
	return message.Header{Time: c.at(offset)}
}

// Where the system names no boot, this process stands in for one.
var processID, processStart = newID(), time.Now()
