package acquire

import (
	"time"

	"ecgd/acquire/internal/chip"
)

const (
	// A chip that seems to work has its registers read back this often.
	checkEvery = time.Second
	// The back-off's limit and the ADS1298's power-up together bring a chip back within 2.5 s.
	firstBackoff, longestBackoff = 100 * time.Millisecond, 800 * time.Millisecond
	// A chip that holds its set-up and yet gives no sample is reset after this long.
	patience = 2 * time.Second
	// A chip that stops answering is spared a reset for this long: if only the bus failed, it is still converting.
	busGrace = 500 * time.Millisecond

	faultSetUpLost = "the chip has lost its set-up, as after a dip in its supply; if this recurs, check the HAT's power"
)

type chipState int

const (
	converting chipState = iota
	// A chip that is unreachable is reset and asked again, less and less often.
	unreachable
	// A chip that has begun to answer may have had power for only a moment.
	poweringUp
)

// keeper keeps a chip converting: it finds out why the chip does not, and sets it up again.
type keeper struct {
	driver chip.Driver
	clock  chip.Clock
	signal chip.Signal

	state chipState
	// cause says why the state is not converting. It is empty if the keeper has found nothing wrong.
	cause string
	// configured says that the chip was set up, and may still be.
	configured bool
	startedAt  time.Duration
	checkAt    time.Duration
	retryAt    time.Duration
	backoff    time.Duration
	limbs      limbWatch
}

// afterSample follows the limbs, and checks the chip now and then, since a changed register need not show in its frames.
func (k *keeper) afterSample(now time.Duration, off chip.Inputs) {
	k.backoff = 0
	if k.signal == chip.Electrodes && k.limbs.follow(now, off) && k.driver.LeaveOut(k.limbs.leftOut) != nil {
		k.checkAt = now
	}
	if now < k.checkAt {
		return
	}
	k.checkAt = now + checkEvery
	if k.driver.Check() != nil {
		k.diagnose(now, now)
	}
}

// whileStarved takes the next step, if one is due, for a chip that has given no sample since then.
func (k *keeper) whileStarved(since time.Duration) {
	switch now := k.clock.Now(); {
	case now < k.retryAt:
	case k.state == poweringUp:
		k.setUp()
	default:
		k.diagnose(now, since)
	}
}

func (k *keeper) diagnose(now, lastSample time.Duration) {
	k.backOff()
	intact := k.configured && k.driver.Check() == nil
	silence := now - max(lastSample, k.startedAt)
	if intact && silence < patience {
		k.state, k.cause = converting, ""
		return
	}
	if err := k.identify(silence); err != nil {
		k.state, k.cause = unreachable, err.Error()
		return
	}
	if k.configured && !intact {
		k.cause = faultSetUpLost
	}
	k.state, k.configured, k.retryAt = poweringUp, false, now+k.driver.PowerUpTime()
}

// identify resets the chip first, since one that has had a bad power-up gives a wrong ID until then.
func (k *keeper) identify(silence time.Duration) error {
	if !k.configured || silence >= busGrace {
		if err := k.driver.Reset(); err != nil {
			return err
		}
	}
	return k.driver.Identify()
}

func (k *keeper) setUp() {
	k.limbs.leftOut = 0
	err := k.driver.SetUp(k.signal)
	if err == nil {
		k.startedAt = k.clock.Now()
		err = k.driver.Start()
	}
	k.backOff()
	if err != nil {
		k.state, k.cause = unreachable, err.Error()
		return
	}
	k.state, k.cause, k.configured, k.checkAt = converting, "", true, k.startedAt+checkEvery
}

func (k *keeper) backOff() {
	k.backoff = min(max(2*k.backoff, firstBackoff), longestBackoff)
	k.retryAt = k.clock.Now() + k.backoff
}
