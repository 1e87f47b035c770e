package storage

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
)

// The file is a bbolt database. A bucket per lane maps big-endian ids to records, the bucket "meta"
// holds the ledger, and "note" the note. No key depends on the wall clock.
const (
	formatVersion = 1
	// A commit rewrites whole pages, so the Pi 5's 16 KiB ones would quadruple the card's wear.
	pageBytes = 4096
	// largestRecordBytes is twice what the link lets into the outbox.
	largestRecordBytes = 2 << 20
	// The rest of a record is for its header, and for a payload that deflating makes longer.
	largestMessageBytes = largestRecordBytes * 3 / 4
	// Without a limit, bbolt waits for ever for another process's lock.
	lockWait = time.Second
)

var metaBucket, ledgerKey, noteBucket, noteKey = []byte("meta"), []byte("ledger"), []byte("note"), []byte("note")

func (l Lane) bucket() []byte { return []byte{'l', 'a', 'n', 'e', '0' + byte(l)} }

func key(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

// recordIn returns the record of a lane's entry. One that is larger than a page has a bucket to itself, under the
// same key: in a shared leaf it would be copied, to a run of free pages, whenever a neighbour came or went.
func recordIn(lane *bbolt.Bucket, id, value []byte) []byte {
	if value == nil {
		return lane.Bucket(id).Get(id)
	}
	return value
}

// ledger says what the file should hold. It is rewritten by every commit, whose number is its record's id.
// Every later format keeps this record and its Format, so that this release can tell a later file from a damaged one.
type ledger struct {
	Format int             `json:"format"`
	Lanes  [laneCount]span `json:"lanes"`
}

// span describes a lane on disk. All of its ids below First are gone for good.
type span struct {
	Count int    `json:"count"`
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}

// file is a database that has been checked.
type file struct {
	db         *bbolt.DB
	pages      fetcher
	quotaBytes int
	ledger     ledger
	commits    uint64
	// note and recent are as the file was opened.
	note   []byte
	recent [laneCount]recent
	// extentBytes is how far the pages reach, and usedBytes how much of that is not free.
	extentBytes, usedBytes int
	// touched is true if pages have been mapped in since release.
	touched bool
}

var errDamaged = errors.New("the file is damaged")

func isDamage(err error) bool { return errors.Is(err, errDamaged) }

func damaged(format string, values ...any) error {
	return fmt.Errorf("%w: %s", errDamaged, fmt.Sprintf(format, values...))
}

// guard turns bbolt's answers to a damaged file, a panic or a memory fault, into an error.
func guard(access func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("%v", cause)
		}
	}()
	return access()
}

func openDatabase(path string, quotaBytes int, readOnly bool) (*file, error) {
	f := &file{quotaBytes: quotaBytes, ledger: ledger{Format: formatVersion}}
	return f, guard(func() (err error) {
		f.db, err = bbolt.Open(path, 0o600, &bbolt.Options{
			Timeout: lockWait, PageSize: pageBytes, ReadOnly: readOnly, PreLoadFreelist: true,
			OpenFile: func(name string, flags int, mode os.FileMode) (_ *os.File, err error) {
				f.pages.file, err = os.OpenFile(name, flags, mode)
				return f.pages.file, err
			},
		})
		if err == nil {
			forgoReadAhead(f.pages.file)
			f.db.AllocSize = quotaBytes / 128 // the default of 16 MiB would leave that much of the quota unused
		}
		return err
	})
}

// createFile makes an empty outbox.
func createFile(path string, quotaBytes int) (*file, error) {
	f, err := openDatabase(path, quotaBytes, false)
	if err != nil {
		return nil, err
	}
	err = f.update(func(tx *bbolt.Tx, _ *ledger) error {
		names := [][]byte{metaBucket, noteBucket}
		for lane := range laneCount {
			names = append(names, lane.bucket())
		}
		for _, name := range names {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, errors.Join(err, f.db.Close())
	}
	f.release()
	uncache(f.pages.file)
	return f, nil
}

// openFile checks every page and record of an outbox. An error that is errDamaged calls for a salvage.
func openFile(path string, quotaBytes int, readOnly bool) (*file, error) {
	if err := checkPages(path); err != nil {
		return nil, err
	}
	f, err := openDatabase(path, quotaBytes, readOnly)
	if err != nil {
		return nil, err
	}
	if err := f.view(f.survey); err != nil {
		return nil, errors.Join(err, f.db.Close())
	}
	f.release()
	uncache(f.pages.file)
	return f, nil
}

func (f *file) survey(tx *bbolt.Tx) error {
	stored, err := unseal(tx.Bucket(metaBucket).Get(ledgerKey)) // guard reports a missing bucket
	if err != nil {
		return err
	}
	if f.ledger, err = parseLedger(stored.body); err != nil {
		return err
	}
	f.commits = stored.id
	if sealed := tx.Bucket(noteBucket).Get(noteKey); sealed != nil {
		note, err := unseal(sealed)
		if err != nil {
			return err
		}
		f.note = bytes.Clone(note.body)
	}
	f.measure(tx)
	for lane := range laneCount {
		if err := f.surveyLane(tx, lane); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) surveyLane(tx *bbolt.Tx, lane Lane) error {
	const releaseEveryBytes = 1 << 20
	count, mappedBytes := 0, 0
	bucket := tx.Bucket(lane.bucket())
	err := bucket.ForEach(func(id, value []byte) error {
		sealed := recordIn(bucket, id, value)
		r, err := unseal(sealed)
		if err != nil || r.kind != byte(lane) || !bytes.Equal(id, key(r.id)) {
			return errDamagedRecord
		}
		f.recent[lane].add(r)
		count++
		if mappedBytes += len(sealed); mappedBytes > releaseEveryBytes {
			f.release()
			mappedBytes, f.touched = 0, true
		}
		return nil
	})
	if want := f.ledger.Lanes[lane].Count; err == nil && count != want {
		return damaged("lane %d holds %d of its %d messages", lane, count, want)
	}
	return err
}

func parseLedger(body []byte) (ledger, error) {
	var l ledger
	err := json.Unmarshal(body, &l)
	if l.Format != formatVersion {
		return l, fmt.Errorf("its format is %d, and this release reads format %d; it is left as it is", l.Format, formatVersion)
	}
	return l, err
}

func (f *file) measure(tx *bbolt.Tx) {
	stats := f.db.Stats()
	f.extentBytes = int(tx.Size())
	f.usedBytes = f.extentBytes - (stats.FreePageN+stats.PendingPageN)*pageBytes
}

func (f *file) view(read func(*bbolt.Tx) error) error {
	f.touched = true
	return guard(func() error { return f.db.View(read) })
}

// update commits a change together with the ledger that it leaves.
func (f *file) update(change func(*bbolt.Tx, *ledger) error) error {
	changed := f.ledger
	f.touched = true
	if err := f.pages.beginWrite(); err != nil {
		return err
	}
	err := guard(func() error {
		return f.db.Update(func(tx *bbolt.Tx) error {
			if err := change(tx, &changed); err != nil {
				return err
			}
			body, err := json.Marshal(changed)
			if err != nil {
				return err
			}
			return tx.Bucket(metaBucket).Put(ledgerKey, record{ledgerKind, f.commits + 1, body}.seal())
		})
	})
	if err != nil {
		return err
	}
	f.ledger = changed
	f.commits++
	return f.view(func(tx *bbolt.Tx) error { f.measure(tx); return nil })
}

// read returns a lane's first message with an id from first on, if there is one.
func (f *file) read(lane Lane, first uint64) (message Message, found bool, err error) {
	if err = f.pages.begin(); err == nil {
		err = f.pages.fetch(lane.bucket(), key(first))
	}
	if err != nil {
		return Message{}, false, err
	}
	err = f.view(func(tx *bbolt.Tx) error {
		bucket := tx.Bucket(lane.bucket())
		id, value := bucket.Cursor().Seek(key(first))
		if id == nil {
			return nil
		}
		r, err := unseal(recordIn(bucket, id, value))
		if err != nil || r.id < first || r.kind != byte(lane) {
			return errDamagedRecord
		}
		message, err = r.message()
		found = err == nil
		return err
	})
	return message, found, err
}

// release takes the file's pages out of the resident set, which would otherwise grow with the backlog.
func (f *file) release() {
	if f.touched {
		f.touched = false
		_ = guard(func() error { unmapPages(f.db.Info().Data, f.extentBytes); return nil })
	}
}
