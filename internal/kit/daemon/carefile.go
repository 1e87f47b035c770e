package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"sync/atomic"
	"time"

	"ecgd/internal/kit/memory"
)

const (
	// commitDeadline is how long an admission, a discharge or a change of limits waits for the disk.
	commitDeadline = 5 * time.Second
	careRetry      = 5 * time.Second
)

var (
	errCareUnread = errors.New("the disk has not said who is admitted")
	errCareLost   = errors.New("the record of who is admitted is lost; admit the patient and set their limits again")
	errSlowSave   = errors.New("the disk does not answer")
)

// careFile reads and writes the patient's care from a goroutine of its own, which a disk may hold up for good.
type careFile struct {
	dir string
	log *slog.Logger
	// loaded gives what the file held, once.
	loaded chan memory.Care
	// requests holds the latest care that is still to be saved.
	requests      chan careRequest
	closing, done chan struct{}
	// lost is set if the file was of no use, until the next admission or discharge.
	lost atomic.Bool
}

type careRequest struct {
	care    memory.Care
	outcome chan error
}

func newCareFile(dir string, log *slog.Logger) *careFile {
	f := &careFile{
		dir: dir, log: log, loaded: make(chan memory.Care, 1), requests: make(chan careRequest, 1),
		closing: make(chan struct{}), done: make(chan struct{}),
	}
	go func() {
		defer close(f.done)
		if f.load() {
			f.serve()
		}
	}()
	return f
}

func (f *careFile) load() bool {
	for logged := false; ; logged = true {
		care, err := memory.LoadCare(f.dir)
		if _, ofTheDisk := errors.AsType[*fs.PathError](err); err != nil && !ofTheDisk {
			f.log.Error("the record of who is admitted is ignored, so nobody is", "cause", err)
			f.lost.Store(true)
			care, err = memory.Care{Stay: newID()}, nil
		}
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			f.loaded <- care
			return true
		}
		if !logged {
			f.log.Error("cannot read who is admitted; retrying", "cause", err)
		}
		select {
		case <-time.After(careRetry):
		case <-f.closing:
			return false
		}
	}
}

func (f *careFile) serve() {
	var request careRequest
	for failing := false; ; {
		var retry <-chan time.Time
		if failing {
			retry = time.After(careRetry)
		}
		select {
		case request = <-f.requests:
		case <-retry:
		case <-f.closing:
			if len(f.requests) == 0 {
				return
			}
			continue
		}
		err := memory.SaveCare(f.dir, request.care)
		if err != nil && !failing {
			f.log.Error("cannot save the patient's care; retrying", "cause", err)
		}
		if failing = err != nil; request.outcome != nil {
			request.outcome <- err
			request.outcome = nil
		}
	}
}

// save waits for the write, which goes on if it is late. Only one goroutine may call it at a time.
func (f *careFile) save(care memory.Care, wait time.Duration) error {
	select {
	case <-f.requests:
	default:
	}
	outcome := make(chan error, 1)
	f.requests <- careRequest{care, outcome}
	select {
	case err := <-outcome:
		return err
	case <-time.After(wait):
		return fmt.Errorf("%w within %v", errSlowSave, wait)
	}
}

func (f *careFile) close() error {
	close(f.closing)
	select {
	case <-f.done:
	case <-time.After(diskDeadline):
	}
	return nil
}

// careFault says why messages may lack their patient, if they may.
func (k *kit) careFault() error {
	switch {
	case !k.stayKnown.Load():
		return errCareUnread
	case k.desk.file.lost.Load():
		return errCareLost
	}
	return nil
}
