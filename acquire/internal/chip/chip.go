// Package chip holds what the drivers, their emulators and the sampling loop have in common.
package chip

import (
	"errors"
	"fmt"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// Driver speaks to a chip, which may be absent, or lose its power at any time.
type Driver interface {
	// Period is the nominal time between samples.
	Period() time.Duration
	// SettlingSamples is how long the chip's filter remembers a step.
	SettlingSamples() int
	// PowerUpTime is how long the chip must have had power before Reset or SetUp.
	PowerUpTime() time.Duration
	// TestSignalMV returns the two levels of the internal test signal, which are equal if it is steady.
	TestSignalMV() (low, high float64)
	// Reset resets the chip as far as the board allows. After a power-up, even its ID may be wrong until then.
	Reset() error
	// Identify checks the chip's ID, and leaves its set-up alone.
	Identify() error
	// SetUp resets the chip, sets its registers and reads them back. It takes up to 160 ms.
	SetUp(signal Signal) error
	// Start begins the conversions. DRDY then falls once per sample.
	Start() error
	// Check reports whether a started chip still holds its ID and its set-up. It fits between two samples.
	Check() error
	// Read fetches the latest sample.
	Read(frame *Frame) error
	// LeaveOut takes just these limbs out of the right-leg drive's sum and Wilson's terminal, until the next SetUp.
	// It fits between two samples. If Wiring.ThirdLead is set, the first channel converts III while RA is left out.
	LeaveOut(limbs Inputs) error
	// Halt ends the conversions.
	Halt() error
}

// Signal is what the channels convert.
type Signal int

// The signals. All but the first come from within the chip.
const (
	Electrodes Signal = iota
	TestSignal
	Shorted
)

// Frame is one sample of every channel.
type Frame struct {
	// MV follows the order of Wiring.Channels, and is NaN for a channel that is over range.
	MV [MaxChannels]float32
	// Off holds the inputs whose lead-off comparator has tripped.
	Off Inputs
}

// ErrBadFrame is returned by Driver.Read for bytes that a working chip cannot have sent.
var ErrBadFrame = errors.New("the chip sends invalid frames; check its power and the SPI wiring")

// Host is the Pi's side of the connection to a chip.
type Host struct {
	Port      spi.Port
	BusClock  physic.Frequency
	DataReady EdgeLine
	// These are nil where the board ties the pin itself.
	Reset, PowerDown, Start OutputPin
	Clock                   Clock
}

// Edge is a fall of DRDY, as the kernel saw it.
type Edge struct {
	// Count numbers the line's edges, those that were never fetched too. It wraps.
	Count uint32
	// At is on the host's Clock.
	At time.Duration
}

// EdgeLine is the line from DRDY.
type EdgeLine interface {
	// Newest empties the queue of edges and returns its last. If the queue is empty it waits, up to timeout.
	Newest(timeout time.Duration) (edge Edge, ok bool)
}

// OutputPin is the part of gpio.PinOut that a control pin needs.
type OutputPin interface {
	Out(level gpio.Level) error
}

// Clock is monotonic time, real or virtual.
type Clock interface {
	Now() time.Duration
	Sleep(d time.Duration)
}

// Drive sets a control pin, unless the board ties it.
func Drive(pin OutputPin, name string, level gpio.Level) error {
	if pin == nil {
		return nil
	}
	if err := pin.Out(level); err != nil {
		return fmt.Errorf("cannot drive the %s line: %w", name, err)
	}
	return nil
}

// PulseReset resets the chip by its pin, if the Pi has a line to it.
func (h Host) PulseReset() error {
	if h.Reset == nil {
		return nil
	}
	if err := Drive(h.Reset, "reset", gpio.Low); err != nil {
		return err
	}
	// SBAS459J asks for 1 µs; SNAS602C gives no figure.
	h.Clock.Sleep(time.Millisecond)
	return Drive(h.Reset, "reset", gpio.High)
}

// WrongID explains an ID register that does not hold what it should.
func WrongID(got, want byte) error {
	if got == 0x00 || got == 0xFF {
		return fmt.Errorf("no chip answers (its ID reads %02X); check the HAT's seating, power and clock, source.spi_port and source.pins", got)
	}
	return fmt.Errorf("wrong chip ID %02X, expected %02X; check source.chip and the SPI wiring", got, want)
}

// WrongReadBack explains a register that does not hold what was written to it.
func WrongReadBack(address, got, want byte) error {
	return fmt.Errorf("register %02X reads back %02X instead of %02X; check the SPI wiring, or lower source.spi_hz", address, got, want)
}

// Transfer exchanges bytes during one low period of CS. The reply may be nil.
func Transfer(conn spi.Conn, request, reply []byte) error {
	if err := conn.Tx(request, reply); err != nil {
		return fmt.Errorf("the SPI transfer failed: %w", err)
	}
	return nil
}

// Uint24 decodes the big-endian word that both chips send.
func Uint24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
