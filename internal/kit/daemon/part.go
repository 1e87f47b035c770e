package daemon

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"ecgd/internal/monitor"
)

// A part is one concern of the daemon, in a file of its own, with a line in constructors.
// Any field may be nil, so the zero part is one that is turned off. They are called in this order.
type part struct {
	// run has a goroutine until ctx ends, which is after the outbox has been drained.
	// It cannot stop the monitoring: it logs its failures.
	run func(ctx context.Context)
	// observe sees each step. It runs in the monitor's goroutine, so it must not wait for
	// the network, and must allocate only to build a message.
	observe func(*monitor.Step)
	// finish follows a stream's last step, in the same goroutine and before the outbox is drained.
	finish func()
	// begin follows finish if the patient has changed. Offsets count from 0 again, and a part must keep
	// nothing of the last patient. perStream sees to that for a simple one.
	begin func() error
	// close follows run's return. It is also called, alone, if a later constructor fails.
	close func() error
}

// A constructor makes a part, before the first step and the first connection.
// Its error stops the daemon from starting.
type constructor func(*kit) (part, error)

// constructors lists the parts in the order in which they see a step.
var constructors = []constructor{
	newDesk, // it says who the patient is
	newMemory,
	newAttention,
	newSounder,           // before the wait for the disk
	perStream(newAlarms), // before any other part can show an alarm that is not yet stored
	perStream(newBeats),
	perStream(newQuality),
	perStream(newEpisodes),
	perStream(newVitals),
	perStream(newHookup),
	newSummaries,
	perStream(newStrips),
	newRaw,
	newConsole,
	newHomeAssistant,
	newCommands,
	newButton,
	newStatus,
	newInquiry,
	newControl,
	newUpkeep,
	newAcquisitionLog,
	newService,
}

type parts []part

func buildParts(k *kit) (parts, error) {
	var built parts
	for _, construct := range constructors {
		p, err := construct(k)
		if err != nil {
			return nil, errors.Join(err, built.close())
		}
		built = append(built, p)
	}
	return append(built, part{observe: k.options.Observe}), nil
}

func (p parts) run(ctx context.Context) {
	var running sync.WaitGroup
	for _, part := range p {
		if part.run != nil {
			running.Go(func() { part.run(ctx) })
		}
	}
	running.Wait()
}

func (p parts) observe(step *monitor.Step) {
	for i := range p {
		if p[i].observe != nil {
			p[i].observe(step)
		}
	}
}

func (p parts) finish() {
	for _, part := range p {
		if part.finish != nil {
			part.finish()
		}
	}
}

func (p parts) begin() (err error) {
	for _, part := range p {
		if part.begin != nil {
			err = errors.Join(err, part.begin())
		}
	}
	return err
}

func (p parts) close() (err error) {
	for _, part := range slices.Backward(p) {
		if part.close != nil {
			err = errors.Join(err, part.close())
		}
	}
	return err
}

// every makes a run function that calls task at an interval of wall-clock time.
func every(interval time.Duration, task func()) func(context.Context) {
	return func(ctx context.Context) {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				task()
			case <-ctx.Done():
				return
			}
		}
	}
}

// period divides the stream into stretches of equal length, for a part that goes by the signal's time.
type period struct {
	length, start time.Duration
}

// elapsed reports whether offset completes a stretch, and if so starts the next.
func (p *period) elapsed(offset time.Duration) bool {
	if offset < p.start+p.length {
		return false
	}
	p.start = offset.Truncate(p.length)
	return true
}
