package daemon

import (
	"context"
	"io"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
)

// A stream has one patient. An admission or a discharge ends it as a stop would, and the next begins
// with the chip's next block, so nothing that was gathered of one patient is left to go out under another.

// stay is a patient's time with the kit, or the time between two patients.
type stay struct {
	// id is empty on a kit that has never had an admission.
	id, patient string
}

// handover asks for a new stream. Its functions run in the monitor's goroutine.
type handover struct {
	next stay
	// last is the old stream's last word, and first the new one's first.
	last, first func()
	done        chan struct{}
}

// streamSource is the chip as one stream sees it: its samples count from 0, and end at a handover.
type streamSource struct {
	acquire.Source
	handovers chan *handover
	// cut is what has ended the stream, unless that was a stop.
	cut *handover
	// These count the chip's samples.
	first, next int64
}

func (s *streamSource) Read(ctx context.Context, block *acquire.Block) error {
	select {
	case s.cut = <-s.handovers:
		return io.EOF
	default:
	}
	err := s.Source.Read(ctx, block)
	if err == nil {
		s.next = block.Start + int64(block.Len())
		block.Start -= s.first
	}
	return err
}

// handingOver tells a part's finish whether another stream follows.
func (k *kit) handingOver() bool { return k.streams.cut != nil }

// handOver returns once the new stream has begun, or false if the monitoring has ended first.
func (k *kit) handOver(next stay, last, first func()) bool {
	h := &handover{next, last, first, make(chan struct{})}
	select {
	case k.streams.handovers <- h:
	case <-k.stopped:
		return false
	}
	select {
	case <-h.done:
		return true
	case <-k.stopped:
		return false
	}
}

// monitorStreams passes the steps of each stream to the parts, until the source or ctx ends.
func (k *kit) monitorStreams(ctx context.Context, parts parts) error {
	defer close(k.stopped)
	for {
		err := k.monitor.Run(ctx, k.source, func(step *monitor.Step) error {
			k.offsetNS.Store(int64(step.Now))
			parts.observe(step)
			return nil
		})
		parts.finish()
		h := k.streams.cut
		if h == nil {
			return err
		}
		h.last()
		if err := k.beginStream(h.next); err != nil {
			return err
		}
		if err := parts.begin(); err != nil {
			return err
		}
		h.first()
		close(h.done)
	}
}

func (k *kit) beginStream(next stay) error {
	k.streams.cut, k.streams.first, k.resumed = nil, k.streams.next, nil
	k.latestVitals.Store(nil)
	k.standby.Store(nil)
	k.offsetNS.Store(0)
	k.clock.streamStartNS.Store(int64(float64(k.streams.first) / k.layout.RateHz * float64(time.Second)))
	k.streamLock.Lock()
	k.stream, k.stay, k.seq = newID(), next, map[string]uint64{}
	k.streamLock.Unlock()
	k.log.Info("a new stream begins", "stream", k.stream, "admitted", next.patient != "")
	return k.monitor.Reset()
}

// offset returns that of the last step.
func (k *kit) offset() time.Duration { return time.Duration(k.offsetNS.Load()) }

// perStream has a part made afresh for each stream. Such a part can only observe and finish.
func perStream(construct constructor) constructor {
	return func(k *kit) (part, error) {
		current := make(parts, 1)
		begin := func() (err error) {
			current[0], err = construct(k)
			return err
		}
		return part{begin: begin, observe: current.observe, finish: current.finish}, begin()
	}
}
