package acquire

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"ecgd/acquire/internal/pi"
)

var errClosed = errors.New("the device is closed")

// Device is a running chip, real or emulated. It is a [Source] of 500 Hz by the monotonic clock,
// however far off the chip's oscillator is, with the measured leads first, in blocks of about 40 ms.
// Only one goroutine may call Read at a time.
type Device struct {
	assembler *assembler
	supply    supply
	counters  *counters
	// end is the last word of an emulated chip's patient. Read gives it after the last sample.
	end   error
	close func() error
}

func newDevice(a *assembler, s supply, c *counters) *Device {
	return &Device{assembler: a, supply: s, counters: c, close: sync.OnceValue(s.stop)}
}

// supply is where a Device gets its readings.
type supply interface {
	// next returns readings that stay valid until the next call. They may come with an error.
	next(ctx context.Context) ([]reading, error)
	// stop ends the conversions, and makes next fail.
	stop() error
}

// Stats counts a Device's samples, at the chip's own rate. In its blocks, a run of up to five
// that were lost or dropped is bridged by a straight line, and a longer run is NaN.
type Stats struct {
	// LostSamples were not read: the chip was silent or sent nonsense, or the Pi was too late.
	LostSamples int64
	// DroppedSamples were read, but thrown away because Read was not being called.
	DroppedSamples int64
	// RealTime says that the chip is read at real-time priority. On one CPU it never is, since that could deadlock.
	RealTime bool
	// Prioritised says that the chip is read ahead of ordinary work: at real-time priority, or else at nice -20.
	Prioritised bool
}

type counters struct {
	lost, dropped atomic.Int64
	// priority holds a pi.Priority.
	priority atomic.Int32
}

// Layout implements [Source].
func (d *Device) Layout() Layout {
	layout := d.assembler.layout
	layout.Leads = slices.Clone(layout.Leads)
	return layout
}

// Read implements [Source]. A chip that stops working is no error: its blocks are NaN, with Fault set,
// until it has been brought back.
func (d *Device) Read(ctx context.Context, block *Block) error {
	err := ctx.Err()
	for err == nil && !d.assembler.give(block) {
		err = d.refill(ctx)
	}
	if err != nil {
		block.Resize(len(d.assembler.layout.Leads), 0)
	}
	return err
}

func (d *Device) refill(ctx context.Context) error {
	if d.end != nil {
		return d.end
	}
	readings, err := d.supply.next(ctx)
	switch {
	case len(readings) > 0:
		d.assembler.readings = readings // a lasting error comes again once these are used
	case ctx.Err() != nil, errors.Is(err, errClosed):
		return err
	case err != nil:
		d.end, d.assembler.ended = err, true
	}
	return nil
}

// Stats returns the counts so far. It may be called from any goroutine.
func (d *Device) Stats() Stats {
	priority := pi.Priority(d.counters.priority.Load())
	return Stats{
		LostSamples: d.counters.lost.Load(), DroppedSamples: d.counters.dropped.Load(),
		RealTime: priority == pi.RealTime, Prioritised: priority != pi.Ordinary,
	}
}

// Close stops the chip and releases its bus. It may be called from any goroutine, and more than once.
// It does not close an emulated chip's patient.
func (d *Device) Close() error { return d.close() }
