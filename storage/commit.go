package storage

import (
	"slices"

	"go.etcd.io/bbolt"
)

// batchBytes bounds a commit, and so how long an alarm can wait behind one.
const batchBytes = 128 << 10

// overflows reports whether more is held than should be, and the disk could take it.
func (o *Outbox) overflows() bool { return o.heldBytes > holdBytes && o.fault == nil }

// holds reports whether any of some lanes holds a message up to an id.
func (o *Outbox) holds(lanes laneSet, last uint64) bool {
	for lane := range laneCount {
		if lanes.has(lane) && o.lanes[lane].heldUpTo(last) > 0 {
			return true
		}
	}
	return false
}

// storeAlarms writes the held alarms and the note, which outlasts an alarm that was sent from memory.
func (o *Outbox) storeAlarms() (ok bool) {
	for o.noteUnwritten || o.holds(alarmLanes, o.lastID) {
		if !o.commit(alarmLanes) {
			return false
		}
	}
	return true
}

// flush writes all that some lanes hold now, and lets alarms and reads in between its commits.
func (o *Outbox) flush(lanes laneSet) (ok bool) {
	for last := o.lastID; o.storeAlarms() && o.commit(lanes); o.serveWaiting() {
		if !o.holds(lanes, last) {
			return true
		}
	}
	return false
}

// commit deletes the messages that are done, and writes a batch of those that some lanes hold.
// Alarms get a batch to themselves, so that it is small and cannot fail for the sake of anything else.
func (o *Outbox) commit(lanes laneSet) (ok bool) {
	if o.file == nil || o.file.db.IsReadOnly() {
		return false
	}
	var b batch
	var messages []Message
	var plainBytes, doneCount int
	alarms := false
	for lane := range laneCount {
		q := &o.lanes[lane]
		b.done[lane], doneCount = slices.Clone(q.done), doneCount+len(q.done)
		for i := 0; lanes.has(lane) && (lane.HoldsAlarms() || !alarms) && i < len(q.held) && plainBytes < batchBytes; i++ {
			messages, plainBytes = append(messages, q.held[i].Message), plainBytes+len(q.held[i].Payload)
			q.writingUpTo, alarms = q.held[i].id, lane.HoldsAlarms()
		}
	}
	if o.noteUnwritten && (alarms || len(messages) == 0) {
		b.records, o.noteUnwritten = []record{{noteKind, o.commits + 1, o.note}}, false
	}
	withNote := len(b.records) > 0
	if len(messages)+doneCount == 0 && !withNote {
		return true
	}
	if ok = o.write(&b, messages); ok {
		o.usage.wrote(plainBytes, b.bytes())
	}
	o.noteUnwritten = o.noteUnwritten || withNote && !ok
	for lane := range laneCount {
		q := &o.lanes[lane]
		if ok {
			o.release(lane, 0, q.beingWritten())
		}
		for _, id := range q.doneMeanwhile {
			if id <= q.stored.Last {
				q.markDone(id, o.now)
			}
		}
		q.writingUpTo, q.doneMeanwhile = 0, nil
	}
	return ok
}

// write commits a batch with some messages put first, and brings what is known of the file up to date.
func (o *Outbox) write(b *batch, messages []Message) (ok bool) {
	done, evicted, readable := b.done, 0, true
	err := o.onDisk(func() (err error) {
		records := make([]record, len(messages)) // deflating takes too long for the lock
		for i := range messages {
			records[i] = messages[i].record()
		}
		b.records = append(records, b.records...)
		if evicted, err = o.file.write(b); err != nil && !isDamage(err) {
			readable = o.file.view(func(*bbolt.Tx) error { return nil }) == nil // not after a failed mmap
		}
		return err
	})
	o.dropped += uint64(evicted)
	o.readable, o.writeFailed = o.readable && readable, err != nil
	o.takeStock()
	for lane := range laneCount {
		if err != nil && b.done[lane] != nil {
			done[lane] = nil
		}
		o.lanes[lane].deleted(done[lane], o.now)
	}
	if err != nil {
		o.fail(err)
		return false
	}
	for _, r := range b.records[:len(messages)] {
		o.lanes[r.kind].recent.add(r)
	}
	return true
}

// takeStock copies from the file what is needed while the worker is busy with it.
func (o *Outbox) takeStock() {
	o.commits, o.roomBytes = o.file.commits, o.file.roomBytes()
	for lane := range laneCount {
		o.lanes[lane].stored = o.file.ledger.Lanes[lane]
	}
}
