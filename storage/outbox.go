// Package storage keeps messages until a broker has acknowledged them, across restarts and power cuts.
package storage

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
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
	// upkeep is held while the folder is in use, which can take too long to hold mu.
	upkeep sync.Mutex
	folder folder

	mu        sync.Mutex
	closed    bool  // set under both locks
	file      *file // nil while there is none that can be read
	epoch     int
	lanes     [laneCount]queue
	lastID    uint64
	heldBytes int
	// note is the latest, and inherited the one that an earlier run left.
	note, inherited []byte
	noteUnwritten   bool

	now, retryAt, retryAfter time.Duration
	fault                    error
	damage                   error // found in use, and not yet salvaged
	salvage                  string
	dropped                  uint64
	usage                    usage
}

// queue is one lane. All its stored messages are older than its held ones.
type queue struct {
	held []heldMessage
	// done holds the ids that are still to be deleted from the disk, since doneSince.
	done      []uint64
	doneSince time.Duration
	// The reader has two places in a lane: before the last Rewind, and after it.
	backlog, current cursor
}

// cursor covers the ids above taken, up to last.
type cursor struct{ taken, last uint64 }

type heldMessage struct {
	Message
	since time.Duration
}

// Open opens the outbox in settings.Dir, and creates it if there is none. It reads the whole file.
// It fails only for invalid settings, or if another process has that outbox: any other trouble shows in Stats.
func Open(settings Settings) (*Outbox, error) {
	if err := settings.Validate(); err != nil {
		return nil, fmt.Errorf("storage: %w", err)
	}
	o := &Outbox{folder: folder{dir: settings.Dir, quotaBytes: settings.quotaBytes()}}
	o.rewind()
	if o.mend(); errors.Is(o.fault, errInUse) {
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
		return o.describe(errors.New("it is closed"))
	}
	if message.Note != nil && message.Lane.HoldsAlarms() {
		o.note, o.noteUnwritten = message.Note, true
	}
	o.lastID++
	message.id, message.epoch, message.Note = o.lastID, o.epoch, nil
	q := &o.lanes[message.Lane]
	q.held = append(q.held, heldMessage{message, o.now})
	o.heldBytes += message.memoryBytes()
	o.usage.addedBytes += int64(len(message.Payload))
	if message.Lane.HoldsAlarms() {
		o.commit(alarmLanes)
	}
	for o.heldBytes > holdBytes && o.fault == nil && o.commit(allLanes) {
	}
	for o.heldBytes > fallbackBytes {
		lane, _ := victim(func(lane Lane) uint64 {
			if held := o.lanes[lane].held; len(held) > 0 {
				return held[0].id
			}
			return 0
		})
		o.release(lane, 0, 1)
		o.dropped++
	}
	return nil
}

// release forgets a run of held messages.
func (o *Outbox) release(lane Lane, from, to int) {
	q := &o.lanes[lane]
	for i := from; i < to; i++ {
		o.heldBytes -= q.held[i].memoryBytes()
	}
	if from > 0 {
		q.held = slices.Delete(q.held, from, to)
	} else {
		clear(q.held[:to])
		q.held = q.held[to:]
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

// Next returns a message that it has not returned since Rewind: an alarm by priority, or else one added
// since Rewind, or else one of the backlog from before. Among equals it is the oldest of the lowest lane.
func (o *Outbox) Next() (message Message, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if message, ok = o.nextCurrent(Bulk); ok {
		return message, true
	}
	for lane := Events; lane < laneCount && !ok; lane++ {
		message, ok = o.next(lane, &o.lanes[lane].backlog)
	}
	return message, ok
}

// NextCurrent is Next for the lanes up to last, and leaves the backlog alone. Alarms are never backlog.
func (o *Outbox) NextCurrent(last Lane) (message Message, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.nextCurrent(min(last, Bulk))
}

func (o *Outbox) nextCurrent(last Lane) (message Message, ok bool) {
	for lane := HighAlarms; lane <= last && !ok; lane++ {
		message, ok = o.next(lane, &o.lanes[lane].current)
	}
	return message, ok
}

func (o *Outbox) next(lane Lane, c *cursor) (Message, bool) {
	q := &o.lanes[lane]
	for o.stored(lane).Count > 0 && c.taken < min(c.last, o.stored(lane).Last) {
		message, found, err := o.file.read(lane, c.taken+1)
		if err != nil {
			o.fail(err)
			break
		}
		if !found || message.id > c.last {
			c.taken = min(c.last, o.stored(lane).Last)
			break
		}
		c.taken, message.epoch = message.id, o.epoch
		if _, done := slices.BinarySearch(q.done, message.id); !done {
			return message, true
		}
	}
	if index, _ := q.findHeld(c.taken + 1); index < len(q.held) && q.held[index].id <= c.last {
		c.taken = q.held[index].id
		return q.held[index].Message, true
	}
	return Message{}, false
}

func (o *Outbox) stored(lane Lane) span {
	if o.file == nil {
		return span{}
	}
	return o.file.ledger.Lanes[lane]
}

func (q *queue) findHeld(id uint64) (index int, found bool) {
	return slices.BinarySearchFunc(q.held, id, func(held heldMessage, id uint64) int { return cmp.Compare(held.id, id) })
}

// Done removes a message that Next returned. Call it once, when the broker has acknowledged it.
// The deletion reaches the disk with the next write, so a crash can repeat a message, but not lose one.
func (o *Outbox) Done(message Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if message.epoch != o.epoch {
		return // it will come again
	}
	q, stored := &o.lanes[message.Lane], o.stored(message.Lane)
	if index, found := q.findHeld(message.id); found {
		o.release(message.Lane, index, index+1)
	} else if index, done := slices.BinarySearch(q.done, message.id); !done && stored.First <= message.id && message.id <= stored.Last {
		if len(q.done) == 0 {
			q.doneSince = o.now
		}
		q.done = slices.Insert(q.done, index, message.id)
	}
}

// Rewind makes Next return again all that is not done, and makes that the backlog. Call it for each new link.
func (o *Outbox) Rewind() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.rewind()
}

func (o *Outbox) rewind() {
	for lane := range laneCount {
		q := &o.lanes[lane]
		q.backlog = cursor{}
		if !lane.HoldsAlarms() {
			q.backlog.last = o.lastID
		}
		q.current = cursor{q.backlog.last, math.MaxUint64}
	}
}

// Close writes all that is not done to the disk. If it cannot, its error says how much is lost.
// A second call does nothing.
func (o *Outbox) Close() error {
	o.upkeep.Lock()
	defer o.upkeep.Unlock()
	o.mu.Lock()
	again, failing := o.closed, o.fault != nil
	o.closed = true
	o.mu.Unlock()
	if again {
		return nil
	}
	if failing {
		o.mend()
	}
	o.flush(allLanes)
	o.mu.Lock()
	defer o.mu.Unlock()
	var err error
	if o.heldBytes > 0 {
		lost := 0
		for lane := range o.lanes {
			lost += len(o.lanes[lane].held)
		}
		err = fmt.Errorf("%d unsent messages are lost: %w", lost, o.fault)
	}
	if o.file != nil {
		err = errors.Join(err, o.file.db.Close())
	}
	return o.describe(errors.Join(err, o.folder.unlock()))
}
