package acquire

import (
	"cmp"
	"time"

	"ecgd/acquire/internal/chip"
)

const (
	// A chip that gives no sample for this long is faulty. The first takes up to 14 ms.
	silenceTimeout = 40 * time.Millisecond
	// A read that is overtaken by the next edge is tried again, so many times in all.
	readAttempts = 3

	faultSilent = "the chip gives no DRDY edge; check its power and clock, and source.pins.data_ready"
	faultMissed = "the Pi did not read the chip in time; check its load and temperature, and source.spi_hz"
)

// reading is a sample of the chip or, if fault is set, word that there was none.
// Those missing before it were lost.
type reading struct {
	index int64
	// at is the time since reading 0.
	at    time.Duration
	frame chip.Frame
	// leftOut holds the limbs that were out of the chip's sums.
	leftOut chip.Inputs
	fault   string
	// faultBefore is why the chip gave none of the missing readings, and is empty if the Pi missed them.
	faultBefore string
}

// sampler is the DRDY loop. It reads each sample, and numbers it so that time goes on through any loss.
type sampler struct {
	hat
	keeper     keeper
	oscillator oscillator
	counters   counters
	// interrupted says why a wait that gave no sample should end the loop, or returns nil.
	interrupted func() error

	// origin is the time of reading 0, on the host's clock.
	origin time.Duration
	// These are of the latest reading.
	latestIndex int64
	latestAt    time.Duration
	latestFault string
	// symptom is how the latest attempt to get a sample failed, and is empty if it did not.
	symptom string
	// frame is here, and not on the stack, as passing it to the driver would move it to the heap.
	frame chip.Frame
}

// newSampler starts the chip. If that fails, the readings say why until it has worked.
func newSampler(h hat, signal chip.Signal, interrupted func() error) *sampler {
	s := &sampler{hat: h, interrupted: interrupted, latestIndex: -1}
	s.keeper = keeper{driver: h.driver, clock: h.host.Clock, signal: signal, limbs: limbWatch{wiring: h.wiring}}
	s.keeper.setUp()
	s.origin = h.host.Clock.Now()
	s.oscillator = newOscillator(h.driver.Period(), s.origin)
	return s
}

// newBatch returns an empty batch, with room for a block.
func (s *sampler) newBatch() []reading { return make([]reading, 0, blockLength/s.driver.Period()) }

// fill appends readings to batch until it is full, the chip is faulty or the loop is interrupted.
func (s *sampler) fill(batch []reading) ([]reading, error) {
	for len(batch) < cap(batch) {
		if s.keeper.state == converting && s.awaitSample() {
			batch = s.report(batch, s.oscillator.index, s.oscillator.at, "")
			s.keeper.afterSample(s.oscillator.at, s.frame.Off)
			continue
		}
		if s.keeper.state != converting {
			s.host.Clock.Sleep(silenceTimeout)
		}
		if err := s.interrupted(); err != nil {
			return batch, err
		}
		now := s.host.Clock.Now()
		if now-s.origin-s.latestAt < silenceTimeout {
			continue
		}
		index, at := s.oscillator.before(now)
		batch = s.report(batch, index, at, cmp.Or(s.keeper.cause, s.symptom, faultSilent))
		s.keeper.whileStarved(s.oscillator.at)
		break
	}
	return batch, nil
}

// awaitSample reads the next sample into frame, and moves the oscillator to it.
func (s *sampler) awaitSample() bool {
	edge, ok := s.host.DataReady.Newest(silenceTimeout)
	if !ok {
		s.symptom = faultSilent
		return false
	}
	for range readAttempts {
		periods, counted := s.oscillator.periodsTo(edge)
		if edge.At < s.keeper.startedAt || s.oscillator.index+periods <= s.latestIndex {
			return false // a glitch on the line, or a sample that has been given up
		}
		if err := s.driver.Read(&s.frame); err != nil {
			s.symptom = err.Error()
			return false
		}
		// The chip has no FIFO. If a newer edge has come, the frame may be that one's.
		if newer, overtaken := s.overtaken(edge); overtaken {
			edge = newer
			continue
		}
		if s.latestIndex < 0 {
			s.origin, periods = edge.At, 0
		}
		s.oscillator.accept(edge, periods, counted)
		s.symptom = ""
		return true
	}
	s.symptom = faultMissed
	return false
}

func (s *sampler) overtaken(edge chip.Edge) (newer chip.Edge, ok bool) {
	if float64(s.host.Clock.Now()-edge.At) < latestStamp*s.oscillator.periodNS {
		return newer, false // spares a system call
	}
	return s.host.DataReady.Newest(0)
}

// report appends the frame, or a fault, and counts what was lost.
func (s *sampler) report(batch []reading, index int64, at time.Duration, fault string) []reading {
	lost := index - s.latestIndex
	if fault == "" {
		lost--
	}
	if lost > 0 {
		s.counters.lost.Add(lost)
	}
	r := reading{index: index, at: at - s.origin, frame: s.frame, leftOut: s.keeper.limbs.leftOut, fault: fault, faultBefore: cmp.Or(fault, s.latestFault)}
	s.latestIndex, s.latestAt, s.latestFault = index, r.at, fault
	return append(batch, r)
}
