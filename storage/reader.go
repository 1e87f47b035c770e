package storage

import (
	"math"
	"slices"
)

// stretch covers the ids above taken, up to last.
type stretch struct{ taken, last uint64 }

// cursor is a place of the reader's.
type cursor struct {
	stretch
	// missed is what it passed while the disk could not be read. That comes first once it can.
	missed stretch
}

// position names a lane's first message with an id from first on. The zero value names none.
type position struct {
	lane  Lane
	first uint64
}

// reading is a request to the worker, and its answer.
type reading struct {
	position
	answered, found bool
	message         Message
	// through was the lane's last stored id at the time.
	through uint64
}

// Next returns a message that it has not returned since Rewind: an alarm by priority, or else one added
// since Rewind, or else one of the backlog from before. Among equals it is the oldest of the lowest lane.
func (o *Outbox) Next() (message Message, ok bool) { return o.take(Bulk, true) }

// NextCurrent is Next for the lanes up to last, and leaves the backlog alone. Alarms are never backlog.
func (o *Outbox) NextCurrent(last Lane) (message Message, ok bool) {
	return o.take(min(last, Bulk), false)
}

func (o *Outbox) take(last Lane, withBacklog bool) (Message, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	// A slow disk may still be quick to read, but not behind the work that it is slow at.
	stalls, blocked := o.stalls, o.stalled && o.working
	for {
		message, ok, wanted := o.look(last, withBacklog, o.readable && !blocked && o.stalls == stalls)
		if wanted == (position{}) {
			return message, ok
		}
		o.awaitRead(wanted)
	}
}

// look finds the next message in memory, or else, if mayRead, says what must be read first.
func (o *Outbox) look(last Lane, withBacklog, mayRead bool) (message Message, ok bool, wanted position) {
	for lane := HighAlarms; lane <= last && !ok && wanted.first == 0; lane++ {
		message, ok, wanted = o.next(lane, &o.lanes[lane].current, mayRead)
	}
	for lane := Events; withBacklog && lane < laneCount && !ok && wanted.first == 0; lane++ {
		message, ok, wanted = o.next(lane, &o.lanes[lane].backlog, mayRead)
	}
	return message, ok, wanted
}

func (o *Outbox) next(lane Lane, c *cursor, mayRead bool) (message Message, ok bool, wanted position) {
	q := &o.lanes[lane]
	if message, ok, wanted = o.nextStored(lane, &c.missed); ok || wanted.first != 0 && mayRead {
		return message, ok, wanted
	}
	if message, ok, wanted = o.nextStored(lane, &c.stretch); wanted.first != 0 && !mayRead {
		if c.missed.taken >= c.missed.last {
			c.missed.taken = c.taken
		}
		c.taken = min(c.last, q.onDiskOnlyUpTo())
		c.missed.last = c.taken
		message, ok, wanted = o.nextStored(lane, &c.stretch)
	}
	if ok || wanted.first != 0 {
		return message, ok, wanted
	}
	if index := q.heldUpTo(c.taken); index < len(q.held) && q.held[index].id <= c.last && q.held[index].ticket <= o.settled {
		c.taken = q.held[index].id
		return q.held[index].Message, true, position{}
	}
	return Message{}, false, position{}
}

func (o *Outbox) nextStored(lane Lane, s *stretch) (message Message, ok bool, wanted position) {
	q := &o.lanes[lane]
	for q.stored.Count > 0 && s.taken < min(s.last, q.stored.Last) {
		at, through := position{lane, s.taken + 1}, q.stored.Last
		switch r := o.reading; {
		case s.taken >= q.onDiskOnlyUpTo():
			message, ok = q.recent.read(at.first)
		case r != nil && r.answered && r.position == at:
			message, ok, through, o.reading = r.message, r.found, r.through, nil
		default:
			return Message{}, false, at
		}
		if !ok || message.id > s.last {
			s.taken = max(s.taken, min(s.last, through))
			continue
		}
		s.taken, message.epoch = message.id, o.epoch
		if _, done := slices.BinarySearch(q.done, message.id); !done {
			return message, true, position{}
		}
	}
	return Message{}, false, position{}
}

// read is the worker's share of Next.
func (o *Outbox) read(r *reading) {
	if o.readable {
		err := o.onDisk(func() (err error) {
			r.message, r.found, err = o.file.read(r.lane, r.first)
			return err
		})
		if r.through, r.answered = o.lanes[r.lane].stored.Last, err == nil; r.answered {
			return
		}
		o.readable = false
		o.fail(err)
	}
	o.reading = nil
}

// Done removes a message that Next returned. Call it once, when the broker has acknowledged it.
// The deletion reaches the disk with the next write, so a crash can repeat a message, but not lose one.
func (o *Outbox) Done(message Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.remove(message)
}

func (o *Outbox) remove(message Message) {
	if message.epoch != o.epoch {
		return // it will come again
	}
	q := &o.lanes[message.Lane]
	if index, found := q.findHeld(message.id); found {
		if o.release(message.Lane, index, index+1); message.id <= q.writingUpTo {
			q.doneMeanwhile = append(q.doneMeanwhile, message.id)
		}
	} else if q.stored.First <= message.id && message.id <= q.stored.Last {
		q.markDone(message.id, o.now)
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
		q.current = cursor{stretch: stretch{q.backlog.last, math.MaxUint64}}
	}
	o.reading = nil
	o.changed.Broadcast()
}
