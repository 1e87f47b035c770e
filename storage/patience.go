package storage

import (
	"errors"
	"time"
)

// These limits count in deadlines.
const (
	// A card pauses now and then. That is no fault while no alarm waits for it.
	hangDeadlines  = 3
	closeDeadlines = 20
)

var errStalled = errors.New("the disk is too slow, or hangs")

// patience is how long the outbox's callers wait for the worker.
type patience struct {
	// deadline is 0 if they wait for as long as it takes.
	deadline time.Duration
	// addsMayWait is what is left of the deadline until the next Maintain. Several alarms
	// can come at once, and a deadline for each would add up.
	addsMayWait time.Duration
	addsWaiting int
	// While the disk is stalled, no write is waited for. stalls counts the times that it was found so.
	stalled bool
	stalls  int
}

// await has the worker run, and reports whether a condition came true within limit.
func (o *Outbox) await(limit time.Duration, condition func() bool) bool {
	if condition() {
		return true
	}
	o.startWorker()
	expired := false
	if o.deadline > 0 {
		defer time.AfterFunc(limit, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			expired = true
			o.changed.Broadcast()
		}).Stop()
	}
	for !condition() && !expired {
		o.changed.Wait()
	}
	return condition()
}

func (o *Outbox) awaitStored(ticket uint64) {
	if o.stalled {
		o.settled = ticket
		o.startWorker()
		return
	}
	began := time.Now()
	o.addsWaiting++
	if !o.await(o.addsMayWait, func() bool { return o.settled >= ticket }) {
		o.stall()
	}
	o.addsWaiting--
	o.addsMayWait -= time.Since(began)
}

// awaitRead returns when it is worth looking again, which a new alarm also makes it.
func (o *Outbox) awaitRead(wanted position) {
	if o.reading == nil || o.reading.answered {
		o.reading = &reading{position: wanted}
	}
	limit := hangDeadlines * o.deadline
	if wanted.lane.HoldsAlarms() || o.stalled {
		limit = o.deadline
	}
	r, settled, stalls := o.reading, o.settled, o.stalls
	if !o.await(limit, func() bool {
		return o.reading != r || r.answered || !o.readable || o.settled != settled || o.stalls != stalls
	}) {
		o.stall()
	}
}

// stall ends every wait for the disk.
func (o *Outbox) stall() {
	o.retrySoon()
	o.stalled, o.settled = true, o.asked
	o.stalls++
	o.changed.Broadcast()
}

// retime ends a stall if an empty commit is well within the deadline. Without that margin, the
// alarm that says that the fault is over could be the one to bring it back.
func (o *Outbox) retime() {
	began := time.Now()
	if o.write(new(batch), nil) && time.Since(began) < o.deadline/2 {
		o.stalled, o.addsMayWait = false, o.deadline
	}
}
