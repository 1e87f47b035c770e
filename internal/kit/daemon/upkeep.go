package daemon

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
)

// salvageAlarm is how long a salvaged store counts as a storage fault, so that someone learns of a failing card.
const salvageAlarm = 10 * time.Second

// blockedTooLong is when a write to the raw ring or the log counts as a storage fault. No alarm waits for either.
const blockedTooLong = 5 * time.Second

var (
	errRawBlocked = errors.New("a write of the raw ECG hangs")
	errLogBlocked = errors.New("a write to the log hangs")
)

// brokerGrace is how long a fast emulation waits for a broker that has kept up with it so far.
const brokerGrace = time.Second

// upkeepPart has the outbox write what is due, and reports the state of its disk.
type upkeepPart struct {
	*kit
	mu sync.Mutex
	// ahead is how far an emulated signal has outrun the monotonic clock.
	ahead      time.Duration
	failing    bool
	salvage    string
	salvagedAt time.Duration
	dropped    uint64
	droppedAt  time.Duration
}

func newUpkeep(k *kit) (part, error) {
	p := &upkeepPart{kit: k, droppedAt: -time.Hour}
	upkeep := part{run: every(time.Second, func() { p.tend(0) })}
	if k.outrunsTheClock() {
		// The chip can wait for the disk and the broker, so at any speed as much is written per beat as in real time.
		second, keptUp := period{length: time.Second}, false
		upkeep.observe = func(step *monitor.Step) {
			if now := k.clock.sinceOrigin(step.Now); second.elapsed(now) {
				if keptUp && k.link.Connected() {
					k.link.Settle(brokerGrace)
				}
				keptUp = k.outbox.Stats().Backlog == 0 // so a backlog or a silent link costs one wait
				p.tend(now)
			}
		}
	}
	return upkeep, nil
}

func (p *upkeepPart) tend(offset time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	elapsed := time.Since(p.clock.origin)
	p.ahead = max(p.ahead, offset-elapsed)
	now := elapsed + p.ahead
	p.outbox.Maintain(now)

	stats := p.outbox.Stats()
	if stats.Fault != nil && !p.failing {
		p.log.Error("the disk fails; keeping messages in memory", "cause", stats.Fault)
	} else if stats.Fault == nil && p.failing {
		p.log.Info("the disk works again")
	}
	p.failing = stats.Fault != nil
	if stats.Salvage != p.salvage {
		p.log.Error("the outbox has been rebuilt", "cause", stats.Salvage)
		p.salvage, p.salvagedAt = stats.Salvage, now
	}
	if stats.Dropped > p.dropped && now-p.droppedAt >= time.Hour {
		p.log.Warn("the outbox has dropped messages", "total", stats.Dropped)
		p.dropped, p.droppedAt = stats.Dropped, now
	}
	if stats.Fault == nil && p.salvage != "" && now-p.salvagedAt < salvageAlarm {
		stats.Fault = errors.New(p.salvage)
	}
	p.report(alarms.StorageFault, cmp.Or(stats.Fault, p.blockedWrite(), p.careFault()))
}

// blockedWrite returns the fault of a write that hangs outside the outbox, if one does.
func (k *kit) blockedWrite() error {
	if k.raw != nil && k.raw.Blocked() > blockedTooLong {
		return errRawBlocked
	}
	if blocked, _ := Stderr.state(); blocked > blockedTooLong {
		return errLogBlocked
	}
	return nil
}
