// Package ads1298 drives TI's ADS1294, ADS1296 and ADS1298, and their R variants.
// The datasheet is SBAS459J.
package ads1298

import (
	"errors"
	"fmt"
	"math"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
)

// Commands (SBAS459J, SPI command definitions).
const (
	cmdReset          = 0x06
	cmdStart          = 0x08
	cmdStop           = 0x0A
	cmdStopContinuous = 0x11
	cmdReadData       = 0x12
	cmdReadRegisters  = 0x20
	cmdWriteRegisters = 0x40
	// A register command has a second byte: the count.
	commandBytes = 2
)

// Waits and scales (SBAS459J, power-up sequence and data format).
const (
	// The chip needs 128 ms, but VCAP1 has been seen to take 500 ms to charge.
	powerUpWait   = time.Second
	resetWait     = time.Millisecond // at least 18 tCLK
	referenceWait = 150 * time.Millisecond

	referenceMV   = 2400
	fullScaleCode = 1<<23 - 1
	wordBytes     = 3
	statusHeader  = 0xC
	// The R variants add respiration, which stays off, and set this bit of the ID.
	idRespiration = 0x40
)

// Dev is the driver of one chip.
type Dev struct {
	host      chip.Host
	conn      spi.Conn
	wiring    chip.Wiring
	gain      int
	sensed    chip.Inputs
	mvPerCode float64
	// values is what the registers should hold.
	values [numRegisters]byte
	// The buffers of a data read and of a read-back, kept to spare the loop any allocation.
	request, reply           []byte
	checkRequest, checkReply []byte
}

// New connects to the bus and powers the chip up. It sends nothing, so the chip need not be there.
func New(host chip.Host, wiring chip.Wiring, gain int) (*Dev, error) {
	conn, err := host.Port.Connect(host.BusClock, spi.Mode1, 8)
	if err != nil {
		return nil, fmt.Errorf("cannot set SPI mode 1 (before the Pi 5, only SPI0 has it): %w", err)
	}
	d := &Dev{
		host: host, conn: conn, wiring: wiring, gain: gain,
		sensed: wiring.Sensed(), mvPerCode: referenceMV / float64(gain*fullScaleCode),
	}
	// RDATA, unlike continuous mode, is safe when a late read overlaps the next sample.
	d.request = withHold(append([]byte{cmdReadData}, make([]byte, wordBytes*(1+wiring.ChipChannels))...))
	d.reply = make([]byte, len(d.request))
	d.checkRequest, d.checkReply = readBuffers(numRegisters)
	return d, errors.Join(
		chip.Drive(host.Start, "start", gpio.Low),
		chip.Drive(host.PowerDown, "power_down", gpio.High),
		chip.Drive(host.Reset, "reset", gpio.High),
	)
}

// SetUp resets the chip, and sets it up for 500 Hz.
func (d *Dev) SetUp(signal chip.Signal) error {
	if err := d.Reset(); err != nil {
		return err
	}
	if err := d.Identify(); err != nil {
		return err
	}
	d.values = configuration(d.wiring, d.gain, signal)
	// The runs step over the read-only registers, and those of channels that the chip lacks.
	for _, run := range [][2]int{
		{regConfig1, regCh1Set + d.wiring.ChipChannels}, {regRLDSensP, regLoffStatP}, {regGPIO, numRegisters},
	} {
		if err := d.write(run[0], run[1]); err != nil {
			return err
		}
	}
	if err := d.Check(); err != nil {
		return err
	}
	d.host.Clock.Sleep(referenceWait)
	return nil
}

// LeaveOut implements chip.Driver. None of the registers that it changes restarts the filter.
func (d *Dev) LeaveOut(limbs chip.Inputs) error {
	setSums(&d.values, d.wiring, limbs)
	if err := d.write(regRLDSensP, regRLDSensN+1); err != nil {
		return err
	}
	return d.write(regWCT1, regWCT2+1)
}

// write sends the values of the registers from first up to end.
func (d *Dev) write(first, end int) error {
	command := []byte{cmdWriteRegisters | byte(first), byte(end - first - 1)}
	return d.send(append(command, d.values[first:end]...)...)
}

// PowerUpTime implements chip.Driver.
func (*Dev) PowerUpTime() time.Duration { return powerUpWait }

// TestSignalMV is a square wave of VREF/2400, at about 1 Hz.
func (*Dev) TestSignalMV() (low, high float64) { return -1, 1 }

// Period is the nominal time between samples. The internal oscillator may be 2 % off.
func (*Dev) Period() time.Duration { return 2 * time.Millisecond }

// SettlingSamples is the length of the chip's sinc filter.
func (*Dev) SettlingSamples() int { return 3 }

// Start begins the conversions.
func (d *Dev) Start() error { return d.send(cmdStart) }

// Halt ends the conversions.
func (d *Dev) Halt() error { return d.send(cmdStop) }

// Read fetches the latest sample.
func (d *Dev) Read(frame *chip.Frame) error {
	if err := chip.Transfer(d.conn, d.request, d.reply); err != nil {
		return err
	}
	words := d.reply[1:]
	status := chip.Uint24(words)
	if status>>20 != statusHeader {
		return chip.ErrBadFrame
	}
	positive, negative := chip.Inputs(status>>12&0xFF), chip.Inputs(status>>4&0xFF)
	frame.Off = (positive | negative<<chip.MaxChannels) & d.sensed
	for i, channel := range d.wiring.Channels {
		code := int32(chip.Uint24(words[wordBytes*(1+channel.Number):])<<8) >> 8
		frame.MV[i] = float32(float64(code) * d.mvPerCode)
		if code >= fullScaleCode || code <= -fullScaleCode {
			frame.MV[i] = float32(math.NaN())
		}
	}
	return nil
}

// Reset implements chip.Driver. The chip needs one after every power-up (SBAS459K §11.1).
func (d *Dev) Reset() error {
	if err := d.host.PulseReset(); err != nil {
		return err
	}
	// Power-up and reset both enter continuous mode, in which other commands may be ignored.
	for _, command := range []byte{cmdStopContinuous, cmdReset} {
		d.host.Clock.Sleep(resetWait)
		if err := d.send(command); err != nil {
			return err
		}
	}
	d.host.Clock.Sleep(resetWait)
	return nil
}

// Identify implements chip.Driver.
func (d *Dev) Identify() error {
	if err := d.send(cmdStopContinuous); err != nil {
		return err
	}
	request, reply := readBuffers(1)
	if err := chip.Transfer(d.conn, request, reply); err != nil {
		return err
	}
	return d.checkID(reply[commandBytes+regID])
}

// Check implements chip.Driver.
func (d *Dev) Check() error {
	if err := chip.Transfer(d.conn, d.checkRequest, d.checkReply); err != nil {
		return err
	}
	held := d.checkReply[commandBytes:]
	if err := d.checkID(held[regID]); err != nil {
		return err
	}
	for address := regConfig1; address < numRegisters; address++ {
		if (held[address]^d.values[address])&readBackMask(address, d.wiring.ChipChannels) != 0 {
			return chip.WrongReadBack(byte(address), held[address], d.values[address])
		}
	}
	return nil
}

func (d *Dev) checkID(id byte) error {
	want := idOf(d.wiring.ChipChannels)
	for _, channels := range []int{4, 6, 8} {
		if id&^idRespiration != idOf(channels) {
			continue
		}
		if channels != d.wiring.ChipChannels {
			return fmt.Errorf("wrong chip ID %02X, expected %02X; set source.chip to ads129%d", id, want, channels)
		}
		return nil
	}
	return chip.WrongID(id, want)
}

// idOf returns 90, 91 or 92.
func idOf(channels int) byte { return byte(0x90 + (channels-4)/2) }

// readBuffers returns those of a read of the first so many registers.
func readBuffers(count int) (request, reply []byte) {
	request = withHold(append([]byte{cmdReadRegisters, byte(count - 1)}, make([]byte, count)...))
	return request, make([]byte, len(request))
}

func (d *Dev) send(command ...byte) error {
	return chip.Transfer(d.conn, withHold(command), nil)
}

// withHold appends an idle byte. The chip needs CS low for 4 tCLK after the last clock,
// and periph cannot set such a delay.
func withHold(command []byte) []byte { return append(command, 0) }
