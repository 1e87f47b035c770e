package emulator

import (
	"cmp"
	"math"
	"slices"
	"time"

	"ecgd/acquire/internal/chip"
)

// Kind is a way in which a board, or the Pi that reads it, goes wrong.
type Kind int

// The kinds of fault.
const (
	// NoDRDY cuts the DRDY line. The chip goes on converting.
	NoDRDY Kind = iota
	// MISOLow and MISOHigh make every byte read 00 or FF.
	MISOLow
	MISOHigh
	// BadStatus makes each frame one that the chip cannot send.
	BadStatus
	// OverRange drives the first channel in use over range.
	OverRange
	// BrownOut takes the chip's supply, and so resets its registers.
	BrownOut
	// Absent is a BrownOut in which MISO floats high.
	Absent
	// WrongID makes the chip give another's ID.
	WrongID
	// Upset changes one register at the fault's start, and leaves the chip converting.
	Upset
	// Noise adds a tone to every channel, behind the input switches.
	Noise
	// Stall keeps the Pi from running.
	Stall
	// Detached takes an electrode off.
	Detached
	numKinds
)

const (
	foreignID = 0x3E // the ADS1299's
	// A real ADS1298 has given this after a bad power-up (TI forum thread 1551152).
	unresetID = 0x80
	noiseMV   = 0.05
	noiseHz   = 170
)

// Fault lasts from At, counted from the patient's start, for For. One at 0 holds from power-up.
type Fault struct {
	Kind    Kind
	At, For time.Duration
	// Open holds the inputs of a Detached electrode. Without any, it is the driven one.
	Open chip.Inputs
}

// event is the start or the end of a fault.
type event struct {
	Fault
	at     time.Duration
	starts bool
}

type faults struct {
	origin   time.Duration
	coming   []event
	active   [numKinds]int
	stallEnd time.Duration
	detached []chip.Inputs
}

// Inject sets the oscillator's error, and the faults to come. Call it before anything else.
func (b *Board) Inject(clockPercent float64, list []Fault) {
	b.clockRatio = 1 + clockPercent/100
	for _, fault := range list {
		b.faults.coming = append(b.faults.coming, event{fault, fault.At, true}, event{fault, fault.At + fault.For, false})
	}
	slices.SortStableFunc(b.faults.coming, func(a, b event) int { return cmp.Compare(a.at, b.at) })
	b.moveTo(b.now)
}

func (b *Board) has(kind Kind) bool { return b.faults.active[kind] > 0 }

// moveTo sets the time, and starts and ends the faults that are due.
func (b *Board) moveTo(now time.Duration) {
	b.now = now
	f := &b.faults
	for len(f.coming) > 0 && (f.coming[0].at == 0 || b.period != 0 && f.origin+f.coming[0].at <= now) {
		b.apply(f.coming[0])
		f.coming = f.coming[1:]
	}
}

func (b *Board) apply(e event) {
	if !e.starts {
		b.faults.active[e.Kind]--
		switch e.Kind {
		case BrownOut, Absent:
			b.powerUp()
		case Detached:
			at := slices.Index(b.faults.detached, e.Open)
			b.faults.detached = slices.Delete(b.faults.detached, at, at+1)
		}
		return
	}
	b.faults.active[e.Kind]++
	switch e.Kind {
	case Upset:
		b.model.upset()
	case Stall:
		b.faults.stallEnd = max(b.faults.stallEnd, b.faults.origin+e.At+e.For)
	case Detached:
		b.faults.detached = append(b.faults.detached, e.Open)
	}
}

// detach applies the faults of the electrodes.
func (b *Board) detach(analog *Analog) {
	for _, open := range b.faults.detached {
		analog.Open |= open
		analog.RLOpen = analog.RLOpen || open == 0
	}
}

// spoil applies the faults of the MISO line.
func (b *Board) spoil(reply []byte) {
	switch {
	case b.has(MISOLow):
		clear(reply)
	case b.has(MISOHigh), b.has(Absent):
		for i := range reply {
			reply[i] = 0xFF
		}
	}
}

// disturb applies the faults of a channel to what it is about to convert.
func (b *Board) disturb(mv float64, firstInUse bool) float64 {
	switch {
	case firstInUse && b.has(OverRange):
		return math.NaN()
	case b.has(Noise):
		return mv + noiseMV*math.Sin(2*math.Pi*noiseHz*b.now.Seconds())
	}
	return mv
}
