package acquire

import (
	"errors"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/chiptest"
	"ecgd/acquire/internal/emulator"
	"ecgd/acquire/internal/pi"
)

// rig runs the real chip's loop on an emulated ADS1298 that keeps the test's time.
// It stands between the driver and the board, to misbehave as a Pi or a cable would.
type rig struct {
	*emulator.Board
	*Device
	conversions int
	released    bool
	// The loop sleeps this long just before, or just after, the transfer of the 500th conversion.
	earlyStall, stall time.Duration
	// edges, if set, stands between the board and the loop.
	edges func(timeout time.Duration) (chip.Edge, bool)
}

func (r *rig) start(t *testing.T) *rig {
	t.Helper()
	settings := settingsFor("ads1298", "3-lead")
	w, err := settings.wiring()
	if err != nil {
		t.Fatal(err)
	}
	var host chip.Host
	r.Board, host = emulatedHost(settings, w, func(analog *emulator.Analog) bool {
		time.Sleep(2 * time.Millisecond)
		analog.MV[w.board.LA] = float32(sineMV(0, float64(r.conversions)/500))
		r.conversions++
		return true
	})
	host.Port, host.DataReady = r, r
	h, err := connect(settings, w, host, func() error { r.released = true; return nil })
	if err != nil {
		t.Fatal(err)
	}
	r.Device = startLive(h, w, func() pi.Priority { return pi.Ordinary })
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

func (r *rig) Newest(timeout time.Duration) (chip.Edge, bool) {
	if r.edges != nil {
		return r.edges(timeout)
	}
	return r.Board.Newest(timeout)
}

func (r *rig) Connect(clock physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	_, err := r.Board.Connect(clock, mode, bits)
	return r, err
}

func (r *rig) Tx(request, reply []byte) error {
	if r.conversions != 500 {
		return r.Board.Tx(request, reply)
	}
	r.Sleep(r.earlyStall)
	defer r.Sleep(r.stall)
	return r.Board.Tx(request, reply)
}

func (r *rig) capture(t *testing.T, samples int) *capture {
	t.Helper()
	return new(capture).readUntil(t, r.Device, samples)
}

// A frame that the next edge may have replaced is not used, whichever side of the transfer the stall is on.
func TestLive_AStallWithinAReadLosesExactlyItsSamples(t *testing.T) {
	for _, lost := range []int{0, 1, 5, 6, 15, 16, 17, 40, 2500} {
		stall := time.Duration(lost)*2*time.Millisecond + time.Millisecond
		for _, r := range []*rig{{stall: stall}, {earlyStall: stall}} {
			synctest.Test(t, func(t *testing.T) {
				got := r.start(t).capture(t, 3100)
				got.expectSine(t, 0, 0, 499)
				got.expectSine(t, 0, 499+lost, 3100)
				if lost <= bridgedSamples {
					got.expectWithin(t, 0, 499, 499+lost, 0.02)
				} else {
					got.expectNaN(t, 0, 499, 499+lost)
				}
				if r.Stats() != (Stats{LostSamples: int64(lost)}) || (slices.Max(got.faults) == faultMissed) != (lost >= 20) {
					t.Errorf("losing %d gave %+v and fault %q", lost, r.Stats(), slices.Max(got.faults))
				}
			})
		}
	}
}

func TestLive_AGlitchOnDRDYIsNoSample(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := new(rig)
		var glitches uint32
		var last chip.Edge
		r.edges = func(timeout time.Duration) (chip.Edge, bool) {
			if last.Count/100 > glitches {
				glitches++
				return chip.Edge{Count: last.Count + glitches, At: last.At + 300*time.Microsecond}, true
			}
			edge, ok := r.Board.Newest(timeout)
			last = edge
			edge.Count += glitches
			return edge, ok
		}
		r.start(t).capture(t, 1000).expectSine(t, 0, 0, 1000)
		if r.Stats() != (Stats{}) {
			t.Errorf("got %+v", r.Stats())
		}
	})
}

func TestLive_DropsWhatAStalledReaderLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := new(rig).start(t)
		time.Sleep(10*time.Second + 10*time.Millisecond)
		got := r.capture(t, 6000)
		got.expectSine(t, 0, 0, 2000)
		dropped := int(r.Stats().DroppedSamples)
		got.expectNaN(t, 0, 2000, 2000+dropped)
		got.expectSine(t, 0, 2000+dropped, 6000)
		if dropped != 3000 || r.Stats().LostSamples != 0 {
			t.Errorf("10 s without Read gave %+v, want 6 s dropped", r.Stats())
		}
	})
}

func TestLive_CloseStopsTheChipAndAWaitingRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := new(rig).start(t)
		result := make(chan error)
		go func() { result <- r.Read(t.Context(), new(Block)) }()
		synctest.Wait()
		if err := r.Close(); err != nil {
			t.Fatal(err)
		}
		if err := <-result; !errors.Is(err, errClosed) {
			t.Errorf("Read gave %v", err)
		}
		if _, converts := r.Newest(time.Second); !r.released || converts {
			t.Errorf("the bus is still held (%v), or the chip still converts", !r.released)
		}
	})
}

func TestLive_NeedNotWaitForABusyGoroutineOnOneCore(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	synctest.Test(t, func(t *testing.T) {
		new(rig).start(t)
		if procs := runtime.GOMAXPROCS(0); procs != 4 {
			t.Errorf("GOMAXPROCS is %d", procs)
		}
	})
}

func TestOpen_RefusesToInjectFaultsIntoARealChip(t *testing.T) {
	settings := DefaultSettings()
	settings.Inject.ClockPercent = 2
	_, err := Open(settings)
	chiptest.ExpectError(t, err, "source.inject applies only to an emulated chip")
}
