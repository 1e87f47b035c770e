package storage

import (
	"errors"
	"slices"
	"syscall"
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
	// batchBytes bounds a commit, and so how long an alarm can wait behind one.
	batchBytes = 128 << 10
	// A file that has emptied is replaced above this size, since each commit rewrites its list of free pages.
	shrinkBytes = 1 << 20
	// A failing disk is tried ever less often, since a salvage that fails writes a lot.
	firstRetry, longestRetry = 2 * time.Second, 5 * time.Minute
)

// Maintain writes what has waited long enough, and retries a failed disk. Call it about once a second,
// with the time since Open on a clock that does not step.
func (o *Outbox) Maintain(now time.Duration) {
	if !o.upkeep.TryLock() {
		return
	}
	defer o.upkeep.Unlock()
	if o.closed {
		return
	}

	o.mu.Lock()
	o.now = max(o.now, now)
	failing, retry := o.fault != nil, o.now >= o.retryAt
	due := o.waited(Series) >= holdFor || o.waited(Bulk) > rhythm || o.waited(Events) > holdEventsFor+rhythm ||
		slices.ContainsFunc(o.lanes[:], func(q queue) bool { return len(q.done) > 0 && o.now-q.doneSince > rhythm })
	lanes := allLanes
	if !failing && o.waited(Events) < holdEventsFor {
		lanes &^= 1 << Events
	}
	if o.file != nil {
		o.file.release()
	}
	o.mu.Unlock()

	if failing && retry {
		o.mend()
	}
	if failing && retry || !failing && due {
		o.flush(lanes)
		o.shrink()
	}
}

// waited returns how long a lane's oldest message has been held.
func (o *Outbox) waited(lane Lane) time.Duration {
	if held := o.lanes[lane].held; len(held) > 0 {
		return o.now - held[0].since
	}
	return 0
}

// flush writes all that some lanes hold now, and lets alarms in between its commits.
func (o *Outbox) flush(lanes laneSet) {
	o.mu.Lock()
	defer o.mu.Unlock()
	last := o.lastID
	unwritten := func(q queue) bool { return len(q.held) > 0 && q.held[0].id <= last && lanes.has(q.held[0].Lane) }
	for o.commit(lanes) {
		if !slices.ContainsFunc(o.lanes[:], unwritten) {
			return
		}
		o.mu.Unlock()
		o.mu.Lock() // gives way to a waiting Add
	}
}

// commit deletes the messages that are done, and writes a batch of those that some lanes hold.
// Alarms get a batch to themselves, so that it is small and cannot fail for the sake of anything else.
func (o *Outbox) commit(lanes laneSet) (ok bool) {
	if o.file == nil || o.file.db.IsReadOnly() {
		return false
	}
	var b batch
	var counts [laneCount]int
	var plainBytes, doneCount int
	for lane := range laneCount {
		b.done[lane] = o.lanes[lane].done
		doneCount += len(b.done[lane])
	}
	for lane := HighAlarms; lane < laneCount && (lane.HoldsAlarms() || !b.holdsAlarms()); lane++ {
		for held := o.lanes[lane].held; lanes.has(lane) && counts[lane] < len(held) && plainBytes < batchBytes; counts[lane]++ {
			b.records = append(b.records, held[counts[lane]].record())
			plainBytes += len(held[counts[lane]].Payload)
		}
	}
	withNote := o.noteUnwritten && (b.holdsAlarms() || len(b.records) == 0)
	if withNote {
		b.records = append(b.records, record{noteKind, o.file.commits + 1, o.note})
	}
	if len(b.records)+doneCount == 0 {
		return true
	}
	evicted, err := o.file.write(&b)
	o.dropped += uint64(evicted)
	if err != nil {
		for lane := range laneCount {
			o.lanes[lane].done = b.done[lane]
		}
		o.fail(err)
		return false
	}
	o.noteUnwritten = o.noteUnwritten && !withNote
	o.usage.wrote(plainBytes, b.bytes())
	for lane := range laneCount {
		o.release(lane, 0, counts[lane])
		o.lanes[lane].done = nil
	}
	return true
}

// fail records a fault. A damaged file is given up at once, and salvaged by the next Maintain.
func (o *Outbox) fail(err error) {
	if o.fault == nil {
		o.retryAt = o.now + firstRetry
	}
	o.fault = err
	if errors.Is(err, errDamaged) {
		o.damage, o.retryAt = err, o.now
		o.detach()
	}
}

func (o *Outbox) detach() {
	if db := o.file.db; o.damage != nil {
		go func() { _ = guard(db.Close) }() // a panic may have left its lock held
	} else {
		_ = db.Close()
	}
	o.file = nil
	for lane := range o.lanes {
		o.lanes[lane].done = nil
	}
}

// mend gets the disk into use, at the start and after a fault. It holds mu only between its slow steps.
func (o *Outbox) mend() {
	o.mu.Lock()
	current, damage := o.file, o.damage
	o.damage = nil
	roomy := current != nil && current.extentBytes-current.usedBytes > 2*batchBytes
	o.mu.Unlock()

	err := o.folder.lock()
	if err == nil {
		err = o.folder.probe()
	}
	if roomy && errors.Is(err, syscall.ENOSPC) { // the outbox filled the disk itself, and has since drained
		err = nil
	}
	reopen := current == nil && o.folder.locked != nil || current != nil && current.db.IsReadOnly() && err == nil
	var opened *file
	var salvaged *salvage
	if reopen {
		o.mu.Lock()
		if o.file != nil {
			o.detach()
		}
		o.mu.Unlock()
		var openErr error
		if opened, salvaged, openErr = o.folder.open(damage); openErr != nil {
			err = openErr
		}
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	if salvaged != nil {
		o.salvage = salvaged.String()
		o.dropped += uint64(salvaged.lost)
	}
	if opened != nil {
		o.attach(opened)
	}
	if err == nil && o.file == nil {
		return // it was found damaged meanwhile
	}
	o.fault = err
	if err == nil || o.file != nil { // a probe is cheap enough to repeat
		o.retryAfter = min(o.retryAfter, holdFor)
	}
	o.retryAfter = min(max(2*o.retryAfter, firstRetry), longestRetry)
	o.retryAt = o.now + o.retryAfter
}

// attach puts the file's messages before those that were held meanwhile.
func (o *Outbox) attach(f *file) {
	if o.epoch == 0 {
		o.inherited = f.note
	}
	if o.note == nil {
		o.note = f.note
	} else {
		o.noteUnwritten = true
	}
	o.file = f
	o.epoch++
	for _, span := range f.ledger.Lanes {
		o.lastID = max(o.lastID, span.Last)
	}
	o.rewind()
	for lane := range o.lanes {
		for i := range o.lanes[lane].held {
			o.lastID++
			o.lanes[lane].held[i].id, o.lanes[lane].held[i].epoch = o.lastID, o.epoch
		}
	}
}

// shrink replaces a large file that holds no message.
func (o *Outbox) shrink() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.fault != nil || o.file.extentBytes < shrinkBytes || slices.ContainsFunc(o.file.ledger.Lanes[:], func(s span) bool { return s.Count > 0 }) {
		return
	}
	fresh, err := o.folder.replace(func(f *file) error {
		return f.update(func(tx *bbolt.Tx, l *ledger) error {
			if *l = o.file.ledger; o.note == nil {
				return nil
			}
			return f.insert(tx, l, []record{{noteKind, f.commits + 1, o.note}})
		})
	})
	if err == nil { // or else the old one still serves
		_ = o.file.db.Close()
		o.file = fresh
	}
}
