// Package pi opens the Raspberry Pi's side of a HAT: the SPI port and the control pins through periph,
// and DRDY through the kernel's line events, whose counts and time stamps periph discards.
package pi

// Pins names GPIO lines. All but DataReady may be empty.
type Pins struct{ DataReady, Reset, PowerDown, Start string }

// Priority is how the kernel ranks a thread.
type Priority int32

// The priorities.
const (
	Ordinary Priority = iota
	// Favoured is the highest under the ordinary policy, which lets every thread run in its turn.
	Favoured
	RealTime
)
