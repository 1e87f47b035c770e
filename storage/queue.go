package storage

import (
	"cmp"
	"slices"
	"time"
)

// queue is one lane. All its stored messages are older than its held ones.
type queue struct {
	stored span
	recent recent
	held   []heldMessage
	// done holds the ids that are still to be deleted from the disk, since doneSince.
	done      []uint64
	doneSince time.Duration
	// writingUpTo is the last id of a commit that is under way, and doneMeanwhile holds those of it that are done.
	writingUpTo   uint64
	doneMeanwhile []uint64
	// The reader has two places in a lane: before the last Rewind, and after it.
	backlog, current cursor
}

type heldMessage struct {
	Message
	since time.Duration
	// ticket is that of an Add that waits for the disk, or 0.
	ticket uint64
}

func (q *queue) findHeld(id uint64) (index int, found bool) {
	return slices.BinarySearchFunc(q.held, id, func(held heldMessage, id uint64) int { return cmp.Compare(held.id, id) })
}

// heldUpTo counts the held messages up to an id.
func (q *queue) heldUpTo(id uint64) int {
	count, _ := q.findHeld(id + 1)
	return count
}

func (q *queue) beingWritten() int { return q.heldUpTo(q.writingUpTo) }

func (q *queue) markDone(id uint64, now time.Duration) {
	if index, done := slices.BinarySearch(q.done, id); !done {
		if len(q.done) == 0 {
			q.doneSince = now
		}
		q.done = slices.Insert(q.done, index, id)
	}
}

// deleted follows a commit that has deleted some ids, which are in order, and perhaps evicted others.
func (q *queue) deleted(ids []uint64, now time.Duration) {
	among := func(id uint64) bool {
		_, found := slices.BinarySearch(ids, id)
		return found
	}
	q.recent.remove(func(id uint64) bool { return id < q.stored.First || among(id) })
	if q.done = slices.DeleteFunc(q.done, among); len(ids) > 0 {
		q.doneSince = now
	}
}

// onDiskOnlyUpTo returns an id above which every stored message has a copy in recent.
func (q *queue) onDiskOnlyUpTo() uint64 {
	switch len(q.recent.messages) {
	case q.stored.Count:
		return 0
	case 0:
		return q.stored.Last
	}
	return q.recent.messages[0].id - 1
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
