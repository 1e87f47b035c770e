package rawring

import (
	"slices"
	"sync/atomic"
	"time"

	"ecgd/acquire"
)

const (
	// A page goes to the kernel after this much signal, or at this size. It is never synced: a power cut
	// costs the last half minute, and the card is spared.
	pageLength = time.Second
	pageBytes  = 16 << 10
	// A chunk is smaller than its page, which ends with the block that passes pageBytes.
	maxFrameBytes = 2 * pageBytes
	// The disk may be this many pages behind before any is dropped.
	queuedPages = 30
	// Beyond these the disk is taken to hang.
	addWait, closeWait = 500 * time.Millisecond, 2 * time.Second
)

// Options describes a ring, and the stream that goes into it.
type Options struct {
	Dir             string
	MaxBytes        int64
	Stream, Patient string
	Layout          acquire.Layout
	// TimeOf gives the wall-clock time of a recent offset in the stream.
	TimeOf func(time.Duration) time.Time
	// Wait has Add wait for a disk that is behind but does not hang, as a fast emulation may, instead of dropping.
	Wait bool
	// Failed is told, from any goroutine, of each stretch that is not recorded.
	Failed func(lost time.Duration, cause error)
}

// page is the unit of writing: some frames.
type page struct {
	header  *header
	data    []byte
	samples int64
	// These are the times of its first and its last chunk.
	first, last time.Time
}

// Recorder adds streams to a ring. It writes on a goroutine of its own.
type Recorder struct {
	options      Options
	header       *header
	free, filled chan *page
	done         chan struct{}
	timer        *time.Timer
	// writingSince counts from began, and is 0 between writes.
	began                       time.Time
	writingSince, queuedSamples atomic.Int64
	// These count pages. The first of the present stream has the number firstPage.
	queued, written, firstPage atomic.Int64

	page *page
	// The open chunk starts at chunkAt in the page, or there is none and that is negative.
	chunkAt int
	off     acquire.Electrodes
	fault   string
	last    []int64
}

// Record starts a Recorder. It cannot fail: a disk that does is tried again and again.
func Record(options Options) *Recorder {
	r := &Recorder{
		options: options, header: &header{Stream: options.Stream, Patient: options.Patient, RateHz: options.Layout.RateHz},
		free: make(chan *page, queuedPages+1), filled: make(chan *page, queuedPages+1), done: make(chan struct{}),
		timer: time.NewTimer(0), began: time.Now(),
		page: new(page), chunkAt: -1,
	}
	// A chip's measured leads come first.
	for _, lead := range slices.DeleteFunc(slices.Clone(options.Layout.Leads), func(l acquire.Lead) bool { return !l.Essential() }) {
		r.header.Leads, r.last = append(r.header.Leads, lead.Name), append(r.last, 0)
	}
	for range queuedPages {
		r.free <- new(page)
	}
	go r.write(&writer{dir: options.Dir, maxBytes: options.MaxBytes})
	return r
}

// Add records the stream's next block, which must be of a chip's size.
func (r *Recorder) Add(block *acquire.Block) {
	p := r.page
	if r.chunkAt < 0 || block.Off != r.off || block.Fault != r.fault {
		r.endChunk()
		if p.last = r.options.TimeOf(r.header.durationOf(block.Start)); p.samples == 0 {
			p.first = p.last
		}
		r.chunkAt, r.off, r.fault = len(p.data), block.Off, block.Fault
		p.data = appendChunkHead(openFrame(p.data), block, p.last)
		clear(r.last)
	}
	p.data = appendSamples(p.data, block.MV, r.last)
	if p.samples += int64(block.Len()); r.header.durationOf(p.samples) >= pageLength || len(p.data) >= pageBytes {
		r.endPage()
	}
}

// Begin ends the stream, and starts another. It must come between two Adds.
func (r *Recorder) Begin(stream, patient string) {
	if r.page.samples > 0 {
		r.endPage()
	}
	r.header = &header{Stream: stream, Patient: patient, RateHz: r.header.RateHz, Leads: r.header.Leads}
	r.firstPage.Store(r.queued.Load())
}

// CaughtUp reports whether the earlier streams have left the queue. It may be called from any goroutine.
func (r *Recorder) CaughtUp() bool { return r.written.Load() >= r.firstPage.Load() }

func (r *Recorder) endChunk() {
	if r.chunkAt >= 0 {
		sealFrame(r.page.data[r.chunkAt:])
	}
	r.chunkAt = -1
}

func (r *Recorder) endPage() {
	r.endChunk()
	if next := r.freePage(); next != nil {
		r.queue()
		r.page = next
	} else {
		r.options.Failed(r.header.durationOf(r.page.samples), errSlowDisk)
	}
	r.page.data, r.page.samples = r.page.data[:0], 0
}

// freePage returns nil if the disk is too far behind.
func (r *Recorder) freePage() *page {
	if len(r.free) > 0 {
		return <-r.free
	}
	if !r.options.Wait {
		return nil
	}
	r.timer.Reset(addWait - r.Blocked())
	select {
	case p := <-r.free:
		return p
	case <-r.timer.C:
		return nil
	}
}

func (r *Recorder) queue() {
	r.page.header = r.header
	r.queued.Add(1)
	r.queuedSamples.Add(r.page.samples)
	r.filled <- r.page
}

func (r *Recorder) write(w *writer) {
	defer close(r.done)
	defer w.closeSegment()
	for p := range r.filled {
		r.writingSince.Store(int64(max(time.Since(r.began), 1)))
		err := w.write(p)
		r.writingSince.Store(0)
		if r.queuedSamples.Add(-p.samples); err != nil {
			r.options.Failed(p.header.durationOf(p.samples), err)
		}
		r.written.Add(1)
		r.free <- p
	}
}

// Blocked returns how long the present write has taken. It may be called from any goroutine.
func (r *Recorder) Blocked() time.Duration {
	if since := r.writingSince.Load(); since != 0 {
		return time.Since(r.began) - time.Duration(since)
	}
	return 0
}

// Close writes what is left, unless the disk hangs. It must follow the last Add.
func (r *Recorder) Close() {
	if r.endChunk(); r.page.samples > 0 {
		r.queue()
	}
	close(r.filled)
	select {
	case <-r.done:
	case <-time.After(closeWait - r.Blocked()):
		if samples := r.queuedSamples.Load(); samples > 0 {
			r.options.Failed(r.header.durationOf(samples), errSlowDisk)
		}
	}
}
