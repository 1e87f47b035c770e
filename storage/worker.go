package storage

import "time"

// Every call to the disk is made by one goroutine, the worker, which runs while there is a job.
// It holds the outbox's lock except within onDisk, so no other method waits for the disk unless it chooses to.

// jobs is what the worker has been asked for, and has done.
type jobs struct {
	working, started, finished bool
	finishErr                  error
	// An Add that needs the disk draws a ticket. asked is the last one drawn, and tried the last that the worker
	// has seen to. Up to settled, the wait is over one way or the other, and Next may take the message.
	asked, tried, settled uint64
	reading               *reading
	upkeepDue             bool
	// replacing holds the lanes that a Replace wants written.
	replacing laneSet
	// mapped is true if the file's pages may be resident.
	mapped bool
}

func (o *Outbox) startWorker() {
	if !o.working {
		o.working = true
		go o.work()
	}
}

func (o *Outbox) work() {
	o.mu.Lock()
	defer o.mu.Unlock()
	defer o.changed.Broadcast()
	for {
		switch {
		case !o.started:
			if _, err := o.mend(); err != nil {
				o.retrySoon()
				o.fault = err
			}
			o.started = true
		case o.serveWaiting():
		case o.upkeepDue:
			o.keepUp()
			o.upkeepDue = false
		case o.closed && !o.finished:
			o.finish()
		default:
			o.working = false
			return
		}
	}
}

// serveWaiting does the job of a waiting Add, or else of a waiting Next, and reports whether there was one.
func (o *Outbox) serveWaiting() bool {
	switch ticket := o.asked; {
	case o.tried < ticket:
		o.storeAlarms()
		if lanes := o.replacing; lanes != 0 {
			o.replacing = 0
			o.tried = ticket // so that flush serves only those who come later
			o.flush(lanes)
		}
		for o.overflows() && o.commit(allLanes) {
		}
		o.tried, o.settled = max(o.tried, ticket), max(o.settled, ticket)
	case o.reading != nil && !o.reading.answered:
		o.read(o.reading)
	default:
		return false
	}
	return true
}

// onDisk runs access without the lock, so access may use only the folder and the file.
func (o *Outbox) onDisk(access func() error) error {
	o.mapped = true
	o.changed.Broadcast()
	o.mu.Unlock()
	defer o.mu.Lock()
	if o.deadline > 0 {
		defer time.AfterFunc(hangDeadlines*o.deadline, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.stall()
		}).Stop()
	}
	return access()
}
