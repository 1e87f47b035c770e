package rawring

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"time"
)

// This much of a segment holds its header and its first chunk.
const peekBytes = 2 * maxFrameBytes

// contents is a segment, or the start of one, in memory.
type contents struct {
	header
	frames []byte
}

// load returns nil for a segment that the daemon has just deleted, or that a power cut left without a header.
func load(path string, limit int64) (*contents, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit))
	if err != nil {
		return nil, err
	}
	line, data, whole := bytes.Cut(data, []byte("\n"))
	version, isSegment := bytes.CutPrefix(line, []byte(magic))
	if !whole || !isSegment {
		return nil, nil
	}
	if string(version) != formatVersion {
		return nil, fmt.Errorf("%s has format %.9q, which needs a newer ecgd", path, version)
	}
	var c contents
	payload, frames, ok := cutFrame(data)
	if c.frames = frames; ok && json.Unmarshal(payload, &c.header) == nil && c.RateHz > 0 && len(c.Leads) > 0 {
		return &c, nil
	}
	return nil, nil
}

// chunks passes over damage, to the next frame that is whole. It reuses the chunk that it yields.
func (c *contents) chunks() iter.Seq[*chunk] {
	return func(yield func(*chunk) bool) {
		var next chunk
		for data := c.frames; len(data) > 0; {
			payload, rest, ok := cutFrame(data)
			if !ok || !next.decode(payload, len(c.Leads)) {
				data = data[1:]
				continue
			}
			if data = rest; !yield(&next) {
				return
			}
		}
	}
}

// entry is what a segment's start says of it.
type entry struct {
	header
	path  string
	first time.Time
}

// index lists the segments that hold any signal, the oldest first.
func index(dir string) ([]entry, error) {
	segments, err := listSegments(dir)
	if err != nil {
		return nil, err
	}
	var entries []entry
	for _, s := range segments {
		start, err := load(s.path, peekBytes)
		if err != nil {
			return nil, err
		}
		if start == nil {
			continue
		}
		for c := range start.chunks() {
			entries = append(entries, entry{start.header, s.path, c.time})
			break
		}
	}
	return entries, nil
}

// each calls visit with the segment's chunks.
func (e entry) each(visit func(*chunk) error) error {
	whole, err := load(e.path, maxSegmentBytes)
	if whole == nil || whole.Stream != e.Stream { // an erased segment's number may be in use again
		return err
	}
	for c := range whole.chunks() {
		if err := visit(c); err != nil {
			return err
		}
	}
	return nil
}

// Stretch is signal from one stream.
type Stretch struct {
	// Patient is empty if nobody was admitted.
	Stream, Patient string
	Leads           []string
	From, To        time.Time
}

// List returns what the ring in dir holds, the oldest first.
func List(dir string) ([]Stretch, error) {
	entries, err := index(dir)
	if err != nil {
		return nil, err
	}
	var stretches []Stretch
	for i, e := range entries {
		if i == 0 || entries[i-1].Stream != e.Stream {
			stretches = append(stretches, Stretch{e.Stream, e.Patient, e.Leads, e.first, e.first})
		}
		if i+1 < len(entries) && entries[i+1].Stream == e.Stream {
			continue
		}
		if err := e.each(func(c *chunk) error {
			stretches[len(stretches)-1].To = c.time.Add(e.durationOf(int64(c.Len())))
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return stretches, nil
}
