package daemon

import (
	"io"
	"os"
	"strconv"
	"sync"
	"time"
)

const (
	// spoolBytes is some hundreds of lines.
	spoolBytes = 64 << 10
	flushWait  = time.Second
)

// Stderr is where the log goes. A program that uses it must flush it before it exits.
var Stderr = &Spool{out: os.Stderr}

// Spool passes lines to a writer that may block, as a pipe to a journal on a hung disk does. It never waits for that
// writer: it drops the lines that it has no room for, and says how many once it has room again.
type Spool struct {
	out io.Writer

	mu          sync.Mutex
	lines       [][]byte
	queuedBytes int
	// emptied is closed when the last line has been written, and is nil while there is none.
	emptied         chan struct{}
	writingSince    time.Time
	dropped, untold uint64
}

// Write takes a whole line.
func (s *Spool) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.queuedBytes >= spoolBytes {
		s.dropped++
		s.untold++
		return len(line), nil
	}
	s.queue(append([]byte(nil), line...))
	if s.emptied == nil {
		s.emptied, s.writingSince = make(chan struct{}), time.Now()
		go s.drain()
	}
	return len(line), nil
}

func (s *Spool) queue(line []byte) {
	s.lines, s.queuedBytes = append(s.lines, line), s.queuedBytes+len(line)
}

func (s *Spool) drain() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.lines) > 0 {
		line := s.lines[0]
		s.writingSince = time.Now()
		s.mu.Unlock()
		_, err := s.out.Write(line)
		s.mu.Lock()
		if s.lines, s.queuedBytes = s.lines[1:], s.queuedBytes-len(line); err != nil {
			s.dropped++
		}
		if s.untold > 0 {
			s.queue([]byte(`level=WARN msg="the log was blocked" lines_dropped=` + strconv.FormatUint(s.untold, 10) + "\n"))
			s.untold = 0
		}
	}
	close(s.emptied)
	s.lines, s.emptied = nil, nil
}

// Flush waits a moment for the lines to be written.
func (s *Spool) Flush() {
	s.mu.Lock()
	emptied, wait := s.emptied, flushWait-time.Since(s.writingSince)
	s.mu.Unlock()
	if emptied != nil {
		select {
		case <-emptied:
		case <-time.After(wait):
		}
	}
}

// state returns how long the present write has taken, and how many lines were ever dropped.
func (s *Spool) state() (blocked time.Duration, dropped uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.emptied != nil {
		blocked = time.Since(s.writingSince)
	}
	return blocked, s.dropped
}
