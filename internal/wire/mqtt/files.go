package mqtt

import (
	"errors"
	"fmt"
	"sync"
	"syscall"
	"time"

	"ecgd/internal/base/access"
)

// A file is waited for longer while nothing can stand in for it.
const firstReadWait, laterReadWait = 2 * time.Second, 200 * time.Millisecond

// files reads credentials. While the disk hangs or fails, it gives what each held last, so that the link can come back.
type files struct {
	mu     sync.Mutex
	byName map[string]*file
}

type file struct {
	content []byte
	err     error
	// reading is closed when the read that is under way ends, and is nil without one.
	reading chan struct{}
	overdue time.Time
}

func (f *files) read(name string) ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	latest := f.byName[name]
	if latest == nil {
		latest = &file{err: fmt.Errorf("the disk does not answer for %s", name)}
		f.byName[name] = latest
	}
	if latest.reading == nil {
		latest.reading, latest.overdue = make(chan struct{}), time.Now().Add(laterReadWait)
		if latest.err != nil {
			latest.overdue = time.Now().Add(firstReadWait)
		}
		go f.refresh(name, latest)
	}
	reading, wait := latest.reading, time.Until(latest.overdue)
	f.mu.Unlock()
	select {
	case <-reading:
	case <-time.After(wait):
	}
	f.mu.Lock()
	return latest.content, latest.err
}

func (f *files) refresh(name string, latest *file) {
	content, err := access.ReadFile(name)
	f.mu.Lock()
	defer f.mu.Unlock()
	if latest.err != nil || !errors.Is(err, syscall.EIO) {
		latest.content, latest.err = content, err
	}
	close(latest.reading)
	latest.reading = nil
}
