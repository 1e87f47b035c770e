package storage

import (
	"slices"
	"time"

	"go.etcd.io/bbolt"
)

const (
	// A commit costs the card over 20 KB however little it holds. So a message that is not an
	// alarm waits in memory, for a while or until holdBytes have gathered: most are acknowledged first.
	holdBytes = 1 << 20
	// While none is, Series sets the rhythm: holdFor has every second batch of beats share a commit with
	// the one before. All else waits up to that rhythm longer, to share it too.
	holdFor, rhythm = 6 * time.Second, 10 * time.Second
	// Each lane in a commit costs three more pages, and a noisy signal has Events all the time.
	holdEventsFor = 25 * time.Second
	// A file that has emptied is replaced above this size, since each commit rewrites its list of free pages.
	shrinkBytes = 1 << 20
)

// Maintain writes what has waited long enough, and retries a failed disk. Call it about once a second,
// with the time since Open on a clock that does not step.
func (o *Outbox) Maintain(now time.Duration) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.now = max(o.now, now); o.addsWaiting == 0 {
		o.addsMayWait = o.deadline
	}
	if o.closed || o.upkeepDue || !o.mapped && !o.retryDue() && !o.flushDue() {
		return
	}
	o.upkeepDue = true
	o.startWorker()
	o.await(o.deadline, func() bool { return !o.upkeepDue || o.stalled })
}

// keepUp is the worker's share of Maintain.
func (o *Outbox) keepUp() {
	switch {
	case o.retryDue():
		o.retry()
		o.shrink()
	case o.flushDue():
		lanes := allLanes
		if o.waited(Events) < holdEventsFor {
			lanes &^= 1 << Events
		}
		o.flush(lanes)
		o.shrink()
	}
	if o.file != nil {
		_ = o.onDisk(func() error { o.file.release(); return nil })
	}
	o.mapped = false
}

func (o *Outbox) flushDue() bool {
	return o.fault == nil && (o.waited(Series) >= holdFor || o.waited(Bulk) > rhythm || o.waited(Events) > holdEventsFor+rhythm ||
		slices.ContainsFunc(o.lanes[:], func(q queue) bool { return len(q.done) > 0 && o.now-q.doneSince > rhythm }))
}

// waited returns how long a lane's oldest message has been held.
func (o *Outbox) waited(lane Lane) time.Duration {
	if held := o.lanes[lane].held; len(held) > 0 {
		return o.now - held[0].since
	}
	return 0
}

// shrink replaces a large file that holds no message.
func (o *Outbox) shrink() {
	if o.trouble() != nil || o.file.extentBytes < shrinkBytes || slices.ContainsFunc(o.lanes[:], func(q queue) bool { return q.stored.Count > 0 }) {
		return
	}
	note := o.note
	_ = o.onDisk(func() error { // after a failure the old one still serves
		fresh, err := o.folder.replace(func(f *file) error {
			return f.update(func(tx *bbolt.Tx, l *ledger) error {
				if *l = o.file.ledger; note == nil {
					return nil
				}
				return f.insert(tx, l, []record{{noteKind, f.commits + 1, note}})
			})
		})
		if err == nil {
			_ = o.file.db.Close()
			o.file = fresh
		}
		return err
	})
	o.takeStock()
}
