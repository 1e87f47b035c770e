package daemon

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"ecgd/alarms"
	"ecgd/internal/kit/memory"
)

const (
	// lastSaveWait is how long a daemon that stops waits for the disk.
	lastSaveWait = time.Second
	saveRetry    = time.Minute
)

// memoryWriter saves the patient from a goroutine of its own, which a disk may hold up for good.
type memoryWriter struct {
	*kit
	// requests holds the latest that is still to be saved.
	requests   chan memoryRequest
	hasLearned atomic.Bool
	// state is what was last saved, or is to be.
	state     memory.State
	updatedAt time.Time
	failing   bool
}

type memoryRequest struct {
	owner memory.Owner
	kinds []alarms.Kind
}

func newMemoryWriter(k *kit, recalled memory.State) *memoryWriter {
	recalled.Owner = k.owner()
	return &memoryWriter{kit: k, requests: make(chan memoryRequest, 1), state: recalled}
}

// ask never blocks, if only one goroutine calls it. The caller must not change the request afterwards.
func (w *memoryWriter) ask(request memoryRequest) {
	select {
	case <-w.requests:
	default:
	}
	w.requests <- request
}

func (w *memoryWriter) run(ctx context.Context) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.serve()
	}()
	<-ctx.Done()
	close(w.requests) // the last step is over
	select {
	case <-done:
	case <-time.After(lastSaveWait):
		w.log.Warn("the disk has not taken the last memory of the patient")
	}
}

func (w *memoryWriter) serve() {
	for {
		var retry <-chan time.Time
		if w.failing {
			retry = time.After(saveRetry)
		}
		select {
		case request, open := <-w.requests:
			if !open {
				return
			}
			if w.update(request) {
				w.write()
			}
		case <-retry:
			w.write()
		}
	}
}

// update reports whether the state is worth a write.
func (w *memoryWriter) update(request memoryRequest) bool {
	kinds := request.kinds
	changed := !slices.Equal(kinds, w.state.Active)
	if request.owner.Stay != w.state.Owner.Stay {
		w.state, changed = memory.State{Owner: request.owner}, true
	}
	learned := w.monitor.Learned()
	if learned != nil { // or else what was recalled still holds
		w.state.Learned = learned
	}
	w.state.Active, w.state.Written = kinds, w.moment()
	w.hasLearned.Store(learned != nil)
	// Until something is learned the requests come every few seconds, and a lasting alarm need only be kept from ageing.
	if learned == nil && !changed && (len(kinds) == 0 || time.Since(w.updatedAt) < longestRefresh) {
		return false
	}
	w.updatedAt = time.Now()
	return true
}

func (w *memoryWriter) write() {
	err := memory.Save(w.config.Storage.Dir, w.state)
	if err != nil && !w.failing {
		w.log.Warn("cannot save the memory of the patient; retrying", "cause", err)
	}
	w.failing = err != nil
}
