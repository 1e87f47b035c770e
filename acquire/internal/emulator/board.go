// Package emulator stands in for a HAT: a chip at the level of its registers, behind periph's
// spi.Port and spi.Conn, with its pins and a virtual clock.
//
// It shares no constant with the drivers. Where the datasheet leaves room for doubt it takes the
// harsher reading. It does not model the chips' noise or the response of their filters.
package emulator

import (
	"errors"
	"math"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
)

const maxBusClock = 20 * physic.MegaHertz

// Analog is what a chip's inputs carry during one conversion.
type Analog struct {
	// MV is each input's potential. NaN drives the channels that use the input over range.
	MV [chip.MaxInputs]float32
	// Open holds the inputs whose electrode is detached.
	Open chip.Inputs
	// RLOpen says that the right-leg drive does not reach the patient.
	RLOpen bool
	// Dead withholds the conversion and its DRDY edge.
	Dead bool
}

// Patient sets the inputs for the next sample period, whether or not the chip converts in it.
// It is first called for the first conversion. While it returns false, time stands still.
type Patient func(*Analog) bool

// model is one kind of chip.
type model interface {
	mode() spi.Mode
	// powerUpTime is how long the chip must have had power for a reset to count.
	powerUpTime() time.Duration
	reset()
	// exchange handles one low period of CS. The reply starts out as zeros.
	exchange(request, reply []byte)
	convert(*Analog)
	// upset changes a register, and lets the conversions go on.
	upset()
}

// Board is an emulated HAT, just powered up. It is for one goroutine at a time.
type Board struct {
	model   model
	patient Patient
	analog  Analog

	now time.Duration
	// The patient's time ticks from the first conversion on, and period is 0 until then.
	// A chip that is started again converts on the same ticks.
	period, nextTick time.Duration
	converting       bool
	convertsFrom     time.Duration
	// clockRatio is the oscillator's frequency over its nominal one.
	clockRatio float64
	faults     faults

	edge       chip.Edge
	edgeQueued bool

	reset, powerDown controlPin
	poweredAt        time.Duration
	// wasReset says that the chip has had a reset since its power came up.
	wasReset bool

	connected      bool
	busMode        spi.Mode
	busClock       physic.Frequency
	request, reply []byte
}

func newBoard(patient Patient) *Board { return &Board{patient: patient, clockRatio: 1} }

// Host returns the Pi's side of the board. A control pin that is not wired to the Pi is tied high;
// one that is starts low, and so holds the chip until it is driven.
func (b *Board) Host(busClock physic.Frequency, resetWired, powerDownWired bool) chip.Host {
	host := chip.Host{Port: b, BusClock: busClock, DataReady: b, Clock: b}
	b.reset = controlPin{low: resetWired, wired: resetWired, released: b.resetChip}
	b.powerDown = controlPin{low: powerDownWired, wired: powerDownWired, released: b.powerUp}
	if resetWired {
		host.Reset = &b.reset
	}
	if powerDownWired {
		host.PowerDown = &b.powerDown
	}
	return host
}

func (b *Board) powerUp() {
	b.poweredAt, b.wasReset = b.now, false
	b.model.reset()
}

func (b *Board) resetChip() {
	b.wasReset = b.now >= b.poweredAt+b.model.powerUpTime()
	b.model.reset()
}

type controlPin struct {
	low, wired bool
	released   func()
}

func (p *controlPin) Out(level gpio.Level) error {
	if p.low && level == gpio.High {
		p.released()
	}
	p.low = level == gpio.Low
	return nil
}

func (b *Board) held() bool {
	return b.reset.low || b.powerDown.low || b.has(BrownOut) || b.has(Absent)
}

// Now returns the virtual time since power-up.
func (b *Board) Now() time.Duration { return b.now }

// Sleep lets virtual time pass. The chip converts meanwhile, overwriting what was not read.
func (b *Board) Sleep(d time.Duration) {
	for deadline := b.now + d; b.advance(deadline); {
	}
}

// advance moves to the next tick and reports true, or else to the deadline.
func (b *Board) advance(deadline time.Duration) bool {
	if b.period == 0 || b.nextTick > deadline {
		b.moveTo(deadline)
		return false
	}
	if !b.patient(&b.analog) {
		return false
	}
	b.moveTo(b.nextTick)
	b.nextTick += b.period
	if !b.converting || b.now < b.convertsFrom || b.analog.Dead || b.held() {
		return true
	}
	b.detach(&b.analog)
	b.model.convert(&b.analog)
	if !b.has(NoDRDY) {
		b.edge, b.edgeQueued = chip.Edge{Count: b.edge.Count + 1, At: b.now}, true
	}
	return true
}

// TruePeriod returns what the board's oscillator makes of a nominal period.
func (b *Board) TruePeriod(nominal time.Duration) time.Duration {
	return time.Duration(float64(nominal) / b.clockRatio)
}

// Begin starts the patient's time now, unless the conversions already have.
func (b *Board) Begin(nominalPeriod time.Duration) { b.beginAt(b.now, nominalPeriod) }

func (b *Board) beginAt(first, nominalPeriod time.Duration) {
	if b.period == 0 {
		b.nextTick, b.faults.origin = first, first
	}
	b.period = b.TruePeriod(nominalPeriod)
}

func (b *Board) startConversions(delay, period time.Duration) {
	b.converting, b.convertsFrom = true, b.now+delay
	b.beginAt(b.convertsFrom, period)
}

func (b *Board) stopConversions() { b.converting = false }

// Newest implements chip.EdgeLine, letting virtual time pass until there is an edge.
func (b *Board) Newest(timeout time.Duration) (chip.Edge, bool) {
	for deadline := b.now + timeout; !b.edgeQueued && b.advance(deadline); {
	}
	if stall := b.faults.stallEnd - b.now; stall > 0 {
		b.Sleep(stall)
	}
	queued := b.edgeQueued
	b.edgeQueued = false
	return b.edge, queued
}

func (*Board) String() string { return "emulated SPI" }

// Connect implements spi.Port. Like spidev's, it works once.
func (b *Board) Connect(clock physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	if b.connected || bits != 8 {
		return nil, errors.New("emulator: connect once, with 8-bit words")
	}
	b.connected, b.busClock, b.busMode = true, clock, mode
	return b, nil
}

// Duplex implements spi.Conn.
func (*Board) Duplex() conn.Duplex { return conn.Full }

// TxPackets implements spi.Conn.
func (b *Board) TxPackets(packets []spi.Packet) error {
	for _, packet := range packets {
		if packet.KeepCS {
			return errors.New("emulator: CS cannot be kept low between packets")
		}
		if err := b.Tx(packet.W, packet.R); err != nil {
			return err
		}
	}
	return nil
}

// Tx implements spi.Conn. In the wrong mode, or too fast, each side samples the other a bit late.
func (b *Board) Tx(w, r []byte) error {
	if len(r) != 0 && len(r) != len(w) {
		return errors.New("emulator: both buffers must have one length")
	}
	b.request = append(b.request[:0], w...)
	b.reply = append(b.reply[:0], w...)
	clear(b.reply)
	garbled := b.busMode != b.model.mode() || b.busClock > maxBusClock
	if garbled {
		delayOneBit(b.request)
	}
	if len(w) > 0 && !b.held() {
		b.model.exchange(b.request, b.reply)
	}
	if garbled {
		delayOneBit(b.reply)
	}
	b.spoil(b.reply)
	copy(r, b.reply)
	return nil
}

func delayOneBit(bytes []byte) {
	var carry byte
	for i, value := range bytes {
		bytes[i], carry = carry<<7|value>>1, value&1
	}
}

// potential returns what an input carries, or NaN if it floats.
func (a *Analog) potential(input chip.Input) float64 {
	if a.Open&input.Set() != 0 {
		return math.NaN()
	}
	return float64(a.MV[input])
}

// Wilson returns the mean of some inputs, and NaN for none. An input that is NaN but attached counts as 0,
// so that a hole in one signal of a recording spoils no other.
func (a *Analog) Wilson(inputs ...chip.Input) float64 {
	var sum float64
	for _, input := range inputs {
		if mv := a.potential(input); !math.IsNaN(mv) || a.Open&input.Set() != 0 {
			sum += mv
		}
	}
	return sum / float64(len(inputs))
}

func putWord(b []byte, word uint32) { b[0], b[1], b[2] = byte(word>>16), byte(word>>8), byte(word) }
