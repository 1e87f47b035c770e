package daemon

import (
	"time"

	"ecgd/internal/monitor"
)

const (
	// By this time the chip has been asked what is wrong, so the fault names its cause and not its symptom.
	faultLogDelay = 300 * time.Millisecond
	// A fault that comes back within this time is the same one.
	faultGoneTime = 2 * time.Second
	lossLogEvery  = time.Minute
)

// acquisitionLog writes a line when the chip fails and one when it is back, and sums up lost samples.
type acquisitionLog struct {
	*kit
	// first and last bound the current fault, if there is one.
	faulty, logged bool
	first, last    time.Duration

	lossPeriod period
	lost       int64
}

func newAcquisitionLog(k *kit) (part, error) {
	if !k.emulated() && !k.device.Stats().Prioritised {
		k.log.Warn("the chip is read at ordinary priority, so load may cost samples; the service's unit grants a higher one")
	}
	l := &acquisitionLog{kit: k, lossPeriod: period{length: lossLogEvery}}
	return part{observe: l.observe}, nil
}

func (l *acquisitionLog) observe(step *monitor.Step) {
	now := l.clock.sinceOrigin(step.Now)
	switch {
	case step.Fault != "":
		if l.last = now; !l.faulty {
			l.faulty, l.first = true, now
		}
		if !l.logged && now-l.first >= faultLogDelay {
			l.logged = true
			l.log.Error("acquisition fails; retrying", "chip", l.config.Source.Chip, "cause", step.Fault)
		}
	case l.faulty && now-l.last >= faultGoneTime:
		if l.logged {
			l.log.Info("acquisition works again", "after", l.last-l.first)
		}
		l.faulty, l.logged = false, false
	}
	if l.lossPeriod.elapsed(now) && !l.logged {
		stats := l.device.Stats()
		if lost := stats.LostSamples + stats.DroppedSamples; lost > l.lost {
			l.log.Warn("samples were lost", "since_last_line", lost-l.lost, "unread_in_all", stats.LostSamples, "dropped_in_all", stats.DroppedSamples)
			l.lost = lost
		}
	}
}
