package storage

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"slices"

	"go.etcd.io/bbolt"
)

// salvage copies the records of a damaged file that pass their checksum. It searches the bytes,
// and so needs none of the file's structure.
type salvage struct {
	cause  error
	keptAs string
	// lost is an estimate, since the ledger may be lost too.
	saved, lost int

	source *os.File
	// The newest of each that was found.
	ledger, note record
	places       [laneCount][]place
}

type place struct {
	id     uint64
	offset int64
}

func (s *salvage) damage() error { return cmp.Or(s.cause, errDamaged) }

func (s *salvage) String() string {
	lost := fmt.Sprintf("about %d lost", s.lost)
	if s.ledger.body == nil {
		lost = "an unknown number lost"
	} else if s.lost == 0 {
		lost = "none is known to be lost"
	}
	return fmt.Sprintf("%v; %d messages were salvaged and %s, and the file is kept as %s", s.damage(), s.saved, lost, s.keptAs)
}

func (s *salvage) run(path string, into *file) (err error) {
	if s.source, err = os.Open(path); err != nil {
		return err
	}
	defer s.source.Close()
	info, err := s.source.Stat()
	if err != nil {
		return err
	}
	s.scan(info.Size())
	known, _ := parseLedger(s.ledger.body)     // without one, every record counts
	into.commits = max(s.ledger.id, s.note.id) // so that a later note is newer than this one
	var pending batch
	if s.note.body != nil {
		pending.records, into.note = append(pending.records, s.note), s.note.body
	}
	flush := func() error {
		defer func() { pending.records = nil }()
		defer into.release()
		return into.update(func(tx *bbolt.Tx, l *ledger) error { return into.insert(tx, l, pending.records) })
	}
	pendingBytes := 0
	for lane, places := range s.places {
		// Free pages hold older copies of records, and records that were delivered long ago.
		span := known.Lanes[lane]
		slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.id, b.id) })
		places = slices.CompactFunc(places, func(a, b place) bool { return a.id == b.id })
		missing := span.Count
		for _, p := range places {
			r, ok := s.recordAt(p.offset)
			if !ok || p.id < span.First {
				continue
			}
			if s.saved++; p.id <= span.Last {
				missing--
			}
			pending.records = append(pending.records, r)
			into.recent[lane].add(r)
			if pendingBytes += len(r.body); pendingBytes > batchBytes {
				if pendingBytes, err = 0, flush(); err != nil {
					return err
				}
			}
		}
		s.lost += max(missing, 0)
	}
	return flush()
}

func (s *salvage) scan(sizeBytes int64) {
	page := make([]byte, pageBytes+len(recordMagic)-1)
	for start := int64(0); start < sizeBytes; start += pageBytes {
		length, _ := s.source.ReadAt(page, start) // an unreadable page costs only itself
		for at := 0; ; at++ {
			next := bytes.Index(page[at:length], []byte(recordMagic))
			if next < 0 {
				break
			}
			at += next
			switch r, ok := s.recordAt(start + int64(at)); {
			case !ok:
			case r.kind == ledgerKind && r.id > s.ledger.id:
				s.ledger = r
			case r.kind == noteKind && r.id > s.note.id:
				s.note = r
			case Lane(r.kind) < laneCount:
				s.places[r.kind] = append(s.places[r.kind], place{r.id, start + int64(at)})
			}
		}
	}
}

func (s *salvage) recordAt(offset int64) (record, bool) {
	var header [headerBytes]byte
	if _, err := s.source.ReadAt(header[:], offset); err != nil || sealedBytes(header[:]) > largestRecordBytes {
		return record{}, false
	}
	sealed := make([]byte, sealedBytes(header[:]))
	if _, err := s.source.ReadAt(sealed, offset); err != nil {
		return record{}, false
	}
	r, err := unseal(sealed)
	return r, err == nil
}
