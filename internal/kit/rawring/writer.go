package rawring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// The ring gives up its oldest signal an eighth at a time, at most.
	minSegments     = 8
	maxSegmentBytes = 4 << 20
	// The ring yields to the outbox, and leaves this much of the disk free.
	spareDiskBytes = 64 << 20
)

var (
	errSlowDisk = errors.New("the disk is too slow")
	errFullDisk = fmt.Errorf("the disk has under %d MiB free", spareDiskBytes>>20)
)

// writer puts pages into segments.
type writer struct {
	dir      string
	maxBytes int64

	header *header
	file   *os.File
	bytes  int64
	first  time.Time
}

func (w *writer) segmentBytes() int64 { return min(w.maxBytes/minSegments, maxSegmentBytes) }

func (w *writer) write(p *page) error {
	if p.header != w.header || w.bytes+int64(len(p.data)) > w.segmentBytes() || p.first.Before(w.first) || p.last.Sub(w.first) > segmentSpan {
		w.closeSegment()
	}
	if w.file == nil {
		w.header = p.header
		if err := w.openSegment(); err != nil {
			return err
		}
		w.first = p.first
	}
	return w.append(p.data)
}

func (w *writer) append(data []byte) error {
	w.bytes += int64(len(data))
	_, err := w.file.Write(data)
	if err != nil {
		w.closeSegment()
	}
	return err
}

func (w *writer) closeSegment() {
	if w.file != nil {
		_ = w.file.Close() // each write has reported its own failure
	}
	w.file, w.bytes = nil, 0
}

func (w *writer) openSegment() error {
	if err := os.MkdirAll(w.dir, 0o700); err != nil {
		return err
	}
	segments, err := listSegments(w.dir)
	if err != nil {
		return err
	}
	number := int64(1)
	if len(segments) > 0 {
		number += segments[len(segments)-1].number
	}
	if err := w.makeRoom(segments); err != nil {
		return err
	}
	description, err := json.Marshal(w.header)
	if err != nil {
		return err
	}
	if w.file, err = os.OpenFile(segmentPath(w.dir, number), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return err
	}
	frame := append(openFrame(nil), description...)
	sealFrame(frame)
	return w.append(append([]byte(magic+formatVersion+"\n"), frame...))
}

// makeRoom deletes the oldest segments until a new one fits, both in the ring and on the disk.
func (w *writer) makeRoom(segments []segment) error {
	var disk unix.Statfs_t
	if err := unix.Statfs(w.dir, &disk); err != nil {
		return err
	}
	var used int64
	for _, s := range segments {
		used += s.bytes
	}
	allowed := min(w.maxBytes, used+int64(disk.Bavail)*int64(disk.Bsize)-spareDiskBytes) - w.segmentBytes() //nolint:unconvert // the types differ between systems
	if allowed < 0 {
		return errFullDisk // deleting the whole ring would not help
	}
	for ; used > allowed; segments = segments[1:] {
		if err := os.Remove(segments[0].path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		used -= segments[0].bytes
	}
	return nil
}
