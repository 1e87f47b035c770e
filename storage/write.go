package storage

import (
	"encoding/binary"
	"errors"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// batch is what one commit does.
type batch struct {
	done [laneCount][]uint64
	// records holds messages, each lane's in the order of their ids, and perhaps a note.
	records []record
}

func (b *batch) bytes() (total int) {
	for _, r := range b.records {
		total += headerBytes + len(r.body)
	}
	return total
}

// roomBytes is what can be added before eviction starts. The rest of the quota is for the pages
// that a commit copies, and for free pages that lie too scattered to hold a strip.
func (f *file) roomBytes() int { return f.quotaBytes - f.quotaBytes/8 - f.usedBytes }

// write commits a batch, and returns how many messages it has dropped to keep within the quota.
// If it fails after deleting the done ones, it takes them out of the batch.
func (f *file) write(b *batch) (evicted int, err error) {
	// Evicting a little with each commit would write half as many pages again.
	chunkBytes := max(f.quotaBytes/64, b.bytes())
	for crowded := len(b.records) > 0 && f.roomBytes() < b.bytes(); ; crowded = true {
		count := 0
		if crowded {
			f.db.MaxSize = 0 // deleting takes pages too
			err := f.update(func(tx *bbolt.Tx, l *ledger) (err error) {
				if err = f.remove(tx, l, b.done); err == nil {
					count, err = f.evict(tx, l, chunkBytes, b.holdsAlarms())
				}
				return err
			})
			if err != nil {
				return evicted, err
			}
			evicted, b.done = evicted+count, [laneCount][]uint64{}
		}
		if f.db.MaxSize = 0; len(b.records) > 0 {
			f.db.MaxSize = f.quotaBytes - f.quotaBytes/16
		}
		if crowded && count == 0 && len(b.records) > 0 && !b.holdsAlarms() && f.roomBytes() < b.bytes() {
			return evicted + len(b.records), nil // the file is full of alarms
		}
		err := f.update(func(tx *bbolt.Tx, l *ledger) error {
			return errors.Join(f.remove(tx, l, b.done), f.insert(tx, l, b.records))
		})
		if !errors.Is(err, bolterrors.ErrMaxSizeReached) || crowded && count == 0 {
			return evicted, err
		}
	}
}

func (b *batch) holdsAlarms() bool {
	return len(b.records) > 0 && Lane(b.records[0].kind).HoldsAlarms()
}

func (f *file) insert(tx *bbolt.Tx, l *ledger, records []record) error {
	for _, r := range records {
		name, id := noteBucket, noteKey
		if r.kind != noteKind {
			name, id = Lane(r.kind).bucket(), key(r.id)
			span := &l.Lanes[r.kind]
			if span.Count++; span.Count == 1 {
				span.First = r.id
			}
			span.Last = r.id
		}
		if err := f.pages.fetch(name, id); err != nil {
			return err
		}
		bucket := tx.Bucket(name)
		bucket.FillPercent = 1 // keys only rise, so no page needs room for an insertion
		if r.kind != noteKind && len(r.body) > pageBytes {
			var err error
			if bucket, err = bucket.CreateBucket(id); err != nil {
				return err
			}
		}
		if err := bucket.Put(id, r.seal()); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) remove(tx *bbolt.Tx, l *ledger, done [laneCount][]uint64) error {
	for lane, ids := range done {
		for _, id := range ids {
			if _, err := f.removeOne(tx, l, Lane(lane), id); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *file) removeOne(tx *bbolt.Tx, l *ledger, lane Lane, id uint64) (freedBytes int, err error) {
	if err := f.pages.fetch(lane.bucket(), key(id)); err != nil {
		return 0, err
	}
	bucket, span := tx.Bucket(lane.bucket()), &l.Lanes[lane]
	cursor := bucket.Cursor()
	found, sealed := cursor.Seek(key(id))
	if found == nil || binary.BigEndian.Uint64(found) != id {
		return 0, nil
	}
	if id == span.First {
		span.First = span.Last + 1
		if next, _ := cursor.Next(); next != nil {
			span.First = binary.BigEndian.Uint64(next)
		}
	}
	span.Count--
	if sealed == nil {
		return len(recordIn(bucket, key(id), nil)), bucket.DeleteBucket(key(id))
	}
	return len(sealed), bucket.Delete(key(id))
}

// evict removes about wantBytes of messages. An alarm goes only to make room for another, and only
// once nothing else is left.
func (f *file) evict(tx *bbolt.Tx, l *ledger, wantBytes int, forAlarm bool) (count int, err error) {
	oldest := func(lane Lane) uint64 {
		if l.Lanes[lane].Count == 0 {
			return 0
		}
		return l.Lanes[lane].First
	}
	for ; wantBytes > 0; count++ {
		lane, found := victim(oldest)
		if !found || lane.HoldsAlarms() && !forAlarm {
			break
		}
		forAlarm = forAlarm && lane.HoldsAlarms()
		freed, err := f.removeOne(tx, l, lane, oldest(lane))
		if err != nil {
			return 0, err
		}
		if freed == 0 {
			return 0, damaged("lane %d has lost its first message", lane)
		}
		wantBytes -= freed
	}
	return count, nil
}
