package storage

import (
	"cmp"
	"errors"
	"syscall"
	"time"
)

// A failing disk is tried ever less often. A probe is cheap to repeat, but an opening
// reads the whole file, and a salvage that fails writes a lot.
const firstRetry, longestProbeRetry, longestRetry = 2 * time.Second, 12 * time.Second, 5 * time.Minute

// trouble says why the disk cannot be relied on, or is nil.
func (o *Outbox) trouble() error {
	if o.fault == nil && o.stalled {
		return errStalled
	}
	return o.fault
}

// retrySoon precedes the recording of trouble.
func (o *Outbox) retrySoon() {
	if o.trouble() == nil {
		o.retryAt, o.retryAfter = o.now+firstRetry, firstRetry
	}
}

func (o *Outbox) retryDue() bool { return o.trouble() != nil && o.now >= o.retryAt }

// fail records a fault. A damaged file is given up at once, and salvaged by the next Maintain.
func (o *Outbox) fail(err error) {
	o.retrySoon()
	if o.fault = err; isDamage(err) {
		db := o.file.db
		go func() { _ = guard(db.Close) }() // a panic may have left its lock held
		o.file, o.readable, o.damage, o.retryAt = nil, false, err, o.now
		o.forgetFile()
	}
}

// retry ends the trouble if the disk takes all that is held, and is quick.
func (o *Outbox) retry() {
	var reopened bool
	var err error
	if o.fault != nil {
		reopened, err = o.mend()
		o.fault = cmp.Or(err, o.fault)
	}
	if o.flush(allLanes) && err == nil && o.readable && !o.writeFailed {
		o.fault = nil
	}
	if o.file != nil && !o.readable { // the file cannot grow, but it can still be drained
		o.fault = cmp.Or(o.reopen(), o.fault)
	}
	if o.fault == nil && o.stalled {
		o.retime()
	}
	longest := longestProbeRetry
	if reopened && o.fault != nil {
		longest = longestRetry
	}
	o.retryAfter = min(max(2*o.retryAfter, firstRetry), longest)
	o.retryAt = o.now + o.retryAfter
}

// mend gets the disk into use, at the start and after a fault. It opens the file before it
// writes anything, so that the stored alarms can be sent even if every write hangs.
func (o *Outbox) mend() (reopened bool, err error) {
	if err := o.onDisk(o.folder.lock); err != nil {
		return true, err
	}
	if reopened = !o.readable; reopened {
		if err := o.reopen(); err != nil {
			return true, err
		}
	}
	err = o.onDisk(o.folder.probe)
	if o.file.extentBytes-o.file.usedBytes > 2*batchBytes && errors.Is(err, syscall.ENOSPC) {
		err = nil // the outbox filled the disk itself, and has since drained
	}
	// If the disk takes data and the file did not, the fault may lie in bbolt's state.
	if err == nil && !reopened && (o.writeFailed || o.file.db.IsReadOnly()) {
		return true, o.reopen()
	}
	return reopened, err
}

// reopen opens the file afresh. With an error, it may still have opened one that can only be read.
func (o *Outbox) reopen() error {
	var salvaged *salvage
	damage := o.damage
	o.damage, o.readable, o.writeFailed = nil, false, false
	err := o.onDisk(func() (err error) {
		if o.file != nil {
			o.file.release()
			uncache(o.file.pages.file) // after a failed sync, the cache may hold what the disk does not
			_ = o.file.db.Close()
		}
		o.file, salvaged, err = o.folder.open(damage)
		return err
	})
	if salvaged != nil {
		o.salvage = salvaged.String()
		o.dropped += uint64(salvaged.lost)
	}
	if o.file != nil {
		// A commit that failed may have reached the disk all the same.
		o.attach(o.commits > 0 && salvaged == nil && o.file.commits-o.commits <= 1)
	}
	return err
}

// attach takes the open file into use. If it is the same as before, every id still holds, so nothing is sent again.
// Otherwise its messages are put before those that were held meanwhile.
func (o *Outbox) attach(same bool) {
	if o.epoch == 0 {
		o.inherited = o.file.note
	}
	if o.note == nil {
		o.note = o.file.note
	} else {
		o.noteUnwritten = true
	}
	if !same {
		o.forgetFile()
	}
	o.takeStock()
	o.readable = true
	for lane := range laneCount {
		q := &o.lanes[lane]
		q.recent, o.file.recent[lane] = o.file.recent[lane], recent{}
		if o.lastID = max(o.lastID, q.stored.Last); same {
			o.release(lane, 0, q.heldUpTo(q.stored.Last))
		}
	}
	if same {
		return
	}
	o.epoch++
	o.rewind()
	for lane := range o.lanes {
		for i := range o.lanes[lane].held {
			o.lastID++
			o.lanes[lane].held[i].id, o.lanes[lane].held[i].epoch = o.lastID, o.epoch
		}
	}
}

func (o *Outbox) forgetFile() {
	o.commits = 0
	for lane := range o.lanes {
		q := &o.lanes[lane]
		q.stored, q.recent, q.done = span{}, recent{}, nil
	}
}
