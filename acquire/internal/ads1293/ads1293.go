// Package ads1293 drives TI's ADS1293, clocked by its usual 4.096 MHz crystal.
// The datasheet is SNAS602C.
package ads1293

import (
	"fmt"
	"math"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
)

// Figures from SNAS602C.
const (
	numChannels = 3
	wordBytes   = 3
	readFlag    = 0x80
	revisionID  = 0x01

	configStop    = 0x00
	configStart   = 0x01
	configStandby = 0x02
	configMask    = 0x07

	// Leaving power-down is the slowest start; the crystal and the reference need less.
	startUpWait = 100 * time.Millisecond
	crystalWait = 20 * time.Millisecond // at least 15 ms

	// Codes are unsigned, with 0 V at half of ADCMAX, which follows from R2 = 6 and R3 = 8.
	adcMax    = 0xF30000
	mvPerCode = 4800 / 3.5 / adcMax

	// Every flag of ERROR_RANGEn but the sign: the input, the amplifier or the modulator is at its limit.
	rangeErrors = 0x5F
)

// Dev is the driver of one chip.
type Dev struct {
	host     chip.Host
	conn     spi.Conn
	wiring   chip.Wiring
	channels int
	sensed   chip.Inputs
	signal   chip.Signal
	// settings is what the registers should hold.
	settings []setting
	// The buffers of one sample's two reads and of a read-back, kept to spare the loop any allocation.
	dataRequest, data   []byte
	flagsRequest, flags []byte
	lowRequest, low     []byte
	highRequest, high   []byte
}

// New connects to the bus. It sends nothing, so the chip need not be there.
// The wiring must list its channels in the order of their numbers.
func New(host chip.Host, wiring chip.Wiring) (*Dev, error) {
	conn, err := host.Port.Connect(host.BusClock, spi.Mode0, 8)
	if err != nil {
		return nil, fmt.Errorf("cannot set SPI mode 0: %w", err)
	}
	d := &Dev{host: host, conn: conn, wiring: wiring, channels: len(wiring.Channels), sensed: wiring.Sensed()}
	d.dataRequest, d.data = readBuffers(regDataLoop, 1+wordBytes*d.channels)
	d.flagsRequest, d.flags = readBuffers(regErrorLOD, regErrorRange1-regErrorLOD+d.channels)
	// The read-back steps over the error flags, which a read would clear.
	d.lowRequest, d.low = readBuffers(regConfig, regErrorLOD)
	d.highRequest, d.high = readBuffers(regDigoStrength, regDataStatus-regDigoStrength)
	return d, chip.Drive(host.Reset, "reset", gpio.High)
}

// Reset implements chip.Driver. The chip has no reset command, so without a line to RSTB it is only stopped.
func (d *Dev) Reset() error {
	if err := d.host.PulseReset(); err != nil {
		return err
	}
	d.host.Clock.Sleep(crystalWait)
	// A chip left converting ignores writes to its clock and rate registers.
	return d.write(regConfig, configStop)
}

// SetUp resets the chip, and sets it up for 533.33 Hz.
func (d *Dev) SetUp(signal chip.Signal) error {
	if err := d.Reset(); err != nil {
		return err
	}
	if err := d.Identify(); err != nil {
		return err
	}
	d.signal, d.settings = signal, configuration(d.wiring, signal, 0)
	for _, s := range d.settings {
		if err := d.write(s.address, s.value); err != nil {
			return err
		}
	}
	if err := d.readBack(configStop); err != nil {
		return err
	}
	d.host.Clock.Sleep(startUpWait)
	return nil
}

// Identify implements chip.Driver.
func (d *Dev) Identify() error {
	request, reply := readBuffers(regRevID, 1)
	if err := chip.Transfer(d.conn, request, reply); err != nil {
		return err
	}
	switch {
	case reply[1] == revisionID:
		return nil
	case d.host.Reset == nil:
		return fmt.Errorf("%w; without source.pins.reset, only cutting its power resets the chip", chip.WrongID(reply[1], revisionID))
	}
	return chip.WrongID(reply[1], revisionID)
}

// LeaveOut implements chip.Driver. None of the registers that it changes is locked by the conversions.
func (d *Dev) LeaveOut(limbs chip.Inputs) error {
	before := d.settings
	d.settings = configuration(d.wiring, d.signal, limbs)
	for i, s := range d.settings {
		if s == before[i] {
			continue
		}
		if err := d.write(s.address, s.value); err != nil {
			return err
		}
	}
	return nil
}

// Check implements chip.Driver.
func (d *Dev) Check() error { return d.readBack(configStart) }

// PowerUpTime implements chip.Driver.
func (*Dev) PowerUpTime() time.Duration { return startUpWait }

// TestSignalMV is steady, at 0.2 V.
func (*Dev) TestSignalMV() (low, high float64) { return 200, 200 }

// Period is 4 × 6 × 8 cycles at 102.4 kHz: 533.33 Hz. No divider gives 500 Hz.
func (*Dev) Period() time.Duration { return 1875 * time.Microsecond }

// SettlingSamples is the length of the chip's sinc filter.
func (*Dev) SettlingSamples() int { return 5 }

// Start begins the conversions.
func (d *Dev) Start() error { return d.write(regConfig, configStart) }

// Halt ends the conversions.
func (d *Dev) Halt() error { return d.write(regConfig, configStandby) }

// Read fetches the latest sample.
func (d *Dev) Read(frame *chip.Frame) error {
	if err := chip.Transfer(d.conn, d.dataRequest, d.data); err != nil {
		return err
	}
	// Over range, a channel converts 0 V, which would pass for asystole. The status byte's
	// alarm tells only of new faults, so the flags are read with every sample.
	if err := chip.Transfer(d.conn, d.flagsRequest, d.flags); err != nil {
		return err
	}
	words := d.data[2:] // the status byte says nothing more, and its reserved bit may be anything (§8.6)
	ranges := d.flags[1+regErrorRange1-regErrorLOD:]
	frame.Off = chip.Inputs(d.flags[1]) & d.sensed
	possible := false
	for i := range d.channels {
		code := chip.Uint24(words[wordBytes*i:])
		possible = possible || code != 0 && code <= adcMax
		frame.MV[i] = float32((float64(code) - adcMax/2) * mvPerCode)
		if ranges[i]&rangeErrors != 0 || code == 0 || code >= adcMax {
			frame.MV[i] = float32(math.NaN())
		}
	}
	// MISO stuck high gives codes above ADCMAX. Stuck low, it gives -686 mV, far outside the input range.
	if !possible {
		return chip.ErrBadFrame
	}
	return nil
}

func (d *Dev) readBack(config byte) error {
	if err := chip.Transfer(d.conn, d.lowRequest, d.low); err != nil {
		return err
	}
	if err := chip.Transfer(d.conn, d.highRequest, d.high); err != nil {
		return err
	}
	var held [regDataStatus]byte
	copy(held[regConfig:], d.low[1:])
	copy(held[regDigoStrength:], d.high[1:])
	if held[regConfig]&configMask != config {
		return chip.WrongReadBack(regConfig, held[regConfig], config)
	}
	for _, s := range d.settings {
		if held[s.address]&s.mask != s.value {
			return chip.WrongReadBack(s.address, held[s.address], s.value)
		}
	}
	return nil
}

func (d *Dev) write(address, value byte) error {
	return chip.Transfer(d.conn, []byte{address, value}, nil)
}

func readBuffers(address byte, count int) (request, reply []byte) {
	request = make([]byte, 1+count)
	request[0] = readFlag | address
	return request, make([]byte, len(request))
}
