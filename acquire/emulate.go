package acquire

import (
	"context"
	"time"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/emulator"
)

// Emulate starts the chip that the settings describe as an emulation, with patient on its electrodes.
//
// The patient may have any rate. Its n-th signal that is not Derived feeds the set-up's n-th lead
// ([Settings.Leads]), and leads left over are not in the Layout. Its Off detaches
// electrodes, its NaN samples drive a channel over range, and its Fault silences the chip.
// settings.Inject adds the faults of a board.
//
// The chip runs on a virtual clock, inside Read and no faster than settings.Speed, so it drops nothing.
// Read returns the patient's error, io.EOF included, after the samples that came before it.
func Emulate(settings Settings, patient Source) (*Device, error) {
	w, err := settings.validWiring()
	if err != nil {
		return nil, err
	}
	e, err := newEmulation(settings, w, patient)
	if err != nil {
		return nil, err
	}
	s := newSampler(e.hat, chip.Electrodes, e.feed.interrupted)
	e.board.Begin(e.driver.Period()) // the patient does not wait for a chip that is absent
	supply := &emulatedSupply{feed: e.feed, sampler: s, batch: s.newBatch(), speed: settings.Speed, stopped: make(chan struct{})}
	return newDevice(newAssembler(w, len(e.feed.signals), e.driver), supply, &s.counters), nil
}

// emulation is an emulated HAT with a patient on it.
type emulation struct {
	hat
	board *emulator.Board
	feed  *feed
}

func newEmulation(settings Settings, w *wiring, patient Source) (*emulation, error) {
	feed, err := newFeed(patient, w)
	if err != nil {
		return nil, err
	}
	board, host := emulatedHost(settings, w, feed.sample)
	h, err := connect(settings, w, host, func() error { return nil })
	if err != nil {
		return nil, err
	}
	feed.start(rateHz(board.TruePeriod(h.driver.Period())))
	return &emulation{h, board, feed}, nil
}

func emulatedHost(settings Settings, w *wiring, patient emulator.Patient) (*emulator.Board, chip.Host) {
	var board *emulator.Board
	if settings.Chip == chipADS1293 {
		board = emulator.NewADS1293(w.board.RL, patient)
	} else {
		var onWilson chip.Inputs
		for _, channel := range w.board.Channels {
			if channel.Chest {
				onWilson |= channel.Negative.Set()
			}
		}
		board = emulator.NewADS1298(w.board.ChipChannels, onWilson, patient)
	}
	settings.Inject.applyTo(board, w)
	return board, board.Host(settings.busClock(), settings.Pins.Reset != "", settings.Pins.PowerDown != "")
}

// emulatedSupply runs a sampler on the reader's goroutine.
type emulatedSupply struct {
	feed    *feed
	sampler *sampler
	batch   []reading
	speed   float64
	began   time.Time
	timer   *time.Timer
	stopped chan struct{}
}

func (e *emulatedSupply) next(ctx context.Context) ([]reading, error) {
	select {
	case <-e.stopped:
		return nil, errClosed
	default:
	}
	if e.timer == nil {
		e.began, e.timer = time.Now(), time.NewTimer(0)
	}
	e.feed.resume(ctx)
	readings, err := e.sampler.fill(e.batch)
	if err == nil {
		err = e.pace(ctx)
	}
	return readings, err
}

// pace waits until the wall clock has reached the latest reading.
func (e *emulatedSupply) pace(ctx context.Context) error {
	if e.speed >= unlimitedSpeed {
		return nil
	}
	wait := time.Duration(float64(e.sampler.latestAt)/e.speed) - time.Since(e.began)
	if wait <= 0 {
		return nil
	}
	e.timer.Reset(wait)
	select {
	case <-e.timer.C:
		return nil
	case <-e.stopped:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// stop leaves the chip alone, since it converts only inside next, which may be running.
func (e *emulatedSupply) stop() error {
	close(e.stopped)
	return nil
}
