package acquire

import (
	"context"
	"runtime"
	"time"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/pi"
)

// The loop rides out this long a delay in Read before it drops anything.
const queueLength = 4 * time.Second

// The thread's priority is reconsidered after so many batches, which is each second.
const batchesPerPriorityCheck = int(time.Second / blockLength)

// However high its priority, a thread runs Go only on one of GOMAXPROCS slots, and a busy goroutine keeps
// its slot for 10 ms. So a Pi with one core gets as many slots as the others, and the kernel shares the core.
const leastProcs = 4

// liveSupply runs a sampler on its own goroutine, which nothing downstream can block.
type liveSupply struct {
	sampler    *sampler
	prioritise func() pi.Priority
	// Batches go round: from free to the loop, to filled, to Read as current, and back to free.
	free, filled   chan []reading
	current        []reading
	stopping, done chan struct{}
}

// goAhead starts work on a thread of its own, which the work may prioritise.
func goAhead(work func()) {
	if runtime.GOMAXPROCS(0) < leastProcs {
		runtime.GOMAXPROCS(leastProcs)
	}
	go func() {
		runtime.LockOSThread() // never unlocked, so that the priority ends with the thread
		work()
	}()
}

// startLive runs a chip that keeps its own time, on a thread that it passes to prioritise.
// It returns at the time of sample 0.
func startLive(h hat, w *wiring, prioritise func() pi.Priority) *Device {
	const batches = queueLength / blockLength
	l := &liveSupply{
		free: make(chan []reading, batches), filled: make(chan []reading, batches),
		stopping: make(chan struct{}), done: make(chan struct{}), prioritise: prioritise,
	}
	l.sampler = newSampler(h, chip.Electrodes, l.interrupted)
	for range batches {
		l.free <- l.sampler.newBatch()
	}
	d := newDevice(newAssembler(w, len(w.leads), h.driver), l, &l.sampler.counters)
	began := make(chan struct{})
	goAhead(func() {
		l.setPriority()
		batch := l.sampler.newBatch()
		if l.sampler.keeper.state == converting { // sample 0 is then the chip's first, and not due yet
			first, _ := l.sampler.fill(batch[:0:1])
			batch = batch[:len(first)]
		}
		close(began)
		l.loop(batch)
	})
	<-began
	return d
}

func (l *liveSupply) loop(batch []reading) {
	defer close(l.done)
	for round := 1; l.interrupted() == nil; round++ {
		if round%batchesPerPriorityCheck == 0 {
			l.setPriority()
		}
		batch, _ = l.sampler.fill(batch) // its only error is the interruption
		select {
		case empty := <-l.free:
			l.filled <- batch // never blocks: filled has room for every batch taken from free
			batch = empty
		default:
			l.countDropped(batch)
		}
		batch = batch[:0]
	}
}

func (l *liveSupply) setPriority() { l.sampler.counters.priority.Store(int32(l.prioritise())) }

func (l *liveSupply) countDropped(batch []reading) {
	for i := range batch {
		if batch[i].fault == "" { // the others are counted as lost
			l.sampler.counters.dropped.Add(1)
		}
	}
}

func (l *liveSupply) interrupted() error {
	select {
	case <-l.stopping:
		return errClosed
	default:
		return nil
	}
}

func (l *liveSupply) next(ctx context.Context) ([]reading, error) {
	if err := l.interrupted(); err != nil {
		return nil, err
	}
	if l.current != nil {
		l.free <- l.current
		l.current = nil
	}
	select {
	case l.current = <-l.filled:
		return l.current, nil
	case <-l.stopping:
		return nil, errClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *liveSupply) stop() error {
	close(l.stopping)
	<-l.done
	return l.sampler.close()
}
