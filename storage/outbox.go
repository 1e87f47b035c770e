// Package storage keeps messages until a broker has acknowledged them, across restarts and power cuts.
package storage

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"
)

// fallbackBytes bounds the memory held while the disk fails: about 4 hours of beats.
const fallbackBytes = 4 << 20

// Outbox is a durable queue with one reader, who takes messages with Next and removes them with Done.
// Its owner must call Maintain regularly, and Close at the end. Its methods may be called from any goroutine.
//
// A failing disk stops nothing: messages are then kept in bounded memory, and Stats says so.
// A damaged file is moved aside and salvaged.
type Outbox struct {
	// Only the worker uses these.
	folder folder
	file   *file // nil while none is open

	// mu is never held during a call to the disk.
	mu sync.Mutex
	// changed wakes those who wait for the worker.
	changed sync.Cond
	jobs
	patience

	closed    bool
	epoch     int
	lanes     [laneCount]queue
	lastID    uint64
	heldBytes int
	// note is the latest, and inherited the one that an earlier run left.
	note, inherited []byte
	noteUnwritten   bool

	// What is known of the file. It outlasts a reopening.
	commits               uint64
	roomBytes             int
	readable, writeFailed bool

	now, retryAt, retryAfter time.Duration
	fault                    error
	damage                   error // found in use, and not yet salvaged
	salvage                  string
	dropped                  uint64
	usage                    usage
}

// Open opens the outbox in settings.Dir, and creates it if there is none. It reads the whole file.
// It fails only for invalid settings, or if another process has that outbox: any other trouble shows in Stats.
func Open(settings Settings) (*Outbox, error) { return OpenWithDeadline(settings, 0) }

// OpenWithDeadline is Open for an owner whom a slow or hung disk must not hold up. A deadline of 0 is none.
//
// It waits for the disk no longer than the deadline, and the opening then goes on in the background. Maintain
// does the same, and so do all the calls of Add from one Maintain to the next, together. Next waits up to
// three deadlines, and Close twenty. A disk counts as failing, until it is quick again,
// once Add or Next has given up on it, or once any work on it has taken three deadlines.
func OpenWithDeadline(settings Settings, deadline time.Duration) (*Outbox, error) {
	if err := settings.Validate(); err != nil {
		return nil, fmt.Errorf("storage: %w", err)
	}
	if deadline < 0 {
		return nil, fmt.Errorf("storage: the deadline is %v: it cannot be negative", deadline)
	}
	o := &Outbox{
		folder:   folder{dir: settings.Dir, quotaBytes: settings.quotaBytes()},
		patience: patience{deadline: deadline, addsMayWait: deadline},
	}
	o.changed.L = &o.mu
	o.mu.Lock()
	defer o.mu.Unlock()
	o.rewind()
	o.await(deadline, func() bool { return o.started })
	// A lock that is seen to be taken is no slow disk, and is worth waiting out.
	o.await(hangDeadlines*deadline, func() bool { return o.started || !o.folder.contended.Load() })
	if errors.Is(o.fault, errInUse) {
		return nil, o.describe(o.fault)
	}
	return o, nil
}

func (o *Outbox) describe(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("outbox %s: %w", o.folder.path(fileName), err)
}

// Add queues a message, and keeps its payload. An alarm is on disk before Add returns and before
// Next can see it, unless the disk fails. Add refuses only a lane that does not exist, over 1.5 MiB,
// and a closed outbox.
func (o *Outbox) Add(message Message) error {
	if err := message.check(); err != nil {
		return o.describe(err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return o.describe(errClosed)
	}
	if message.Note != nil && message.Lane.HoldsAlarms() {
		o.note, o.noteUnwritten = message.Note, true
	}
	held := o.hold(message)
	o.usage.addedBytes += int64(len(message.Payload))
	if message.Lane.HoldsAlarms() || o.overflows() {
		o.asked++
		held.ticket = o.asked
		o.awaitStored(o.asked)
	}
	o.shed()
	return nil
}

// hold puts a message at the end of its lane. The result is valid until the lock is released.
func (o *Outbox) hold(message Message) *heldMessage {
	o.lastID++
	message.id, message.epoch, message.Note = o.lastID, o.epoch, nil
	o.heldBytes += message.memoryBytes()
	q := &o.lanes[message.Lane]
	q.held = append(q.held, heldMessage{Message: message, since: o.now})
	return &q.held[len(q.held)-1]
}

// shed drops what memory has no room for. It spares what is being written.
func (o *Outbox) shed() {
	for o.heldBytes > fallbackBytes {
		lane, found := victim(func(lane Lane) uint64 {
			if q := &o.lanes[lane]; q.beingWritten() < len(q.held) {
				return q.held[q.beingWritten()].id
			}
			return 0
		})
		if !found {
			return
		}
		index := o.lanes[lane].beingWritten()
		o.release(lane, index, index+1)
		o.dropped++
	}
}

// TakeNote returns the last note of an earlier run, once, and nil otherwise. A note lets a writer keep
// a little state in step with its alarms. If the disk failed at first, the note comes when it works again.
func (o *Outbox) TakeNote() (note []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	note, o.inherited = o.inherited, nil
	return note
}

// Close writes all that is not done to the disk. If it cannot, its error says how much is lost.
// A second call does nothing.
func (o *Outbox) Close() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	again := o.closed
	o.closed = true
	if !o.await(closeDeadlines*o.deadline, func() bool { return o.finished }) {
		o.stall()
	}
	if again {
		return nil
	}
	lost := 0
	for lane := range o.lanes {
		lost += len(o.lanes[lane].held)
	}
	if lost == 0 {
		return o.describe(o.finishErr)
	}
	return o.describe(errors.Join(fmt.Errorf("%d unsent messages are lost: %w", lost, cmp.Or(o.fault, errStalled)), o.finishErr))
}

// finish is the worker's share of Close.
func (o *Outbox) finish() {
	if o.fault != nil {
		_, err := o.mend()
		o.fault = cmp.Or(err, o.fault)
	}
	o.flush(allLanes)
	o.readable = false
	o.finishErr = o.onDisk(func() (err error) {
		if o.file != nil {
			err = o.file.db.Close()
		}
		return errors.Join(err, o.folder.unlock())
	})
	o.finished = true
}
