package emulator

import (
	"math"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
)

// Timing of the ADS1298 (SBAS459J), whose clock tCLK is 1/2.048 MHz.
const (
	ads1298PowerUp   = 500 * time.Millisecond // the slowest VCAP1 reported
	ads1298Reset     = 18 * time.Second / 2_048_000
	ads1298Reference = 150 * time.Millisecond
	// Any faster, and bytes end less than 4 tCLK apart.
	ads1298MaxCommandClock = 4096 * physic.KiloHertz
)

// Registers of the ADS1298.
const (
	config1   = 0x01
	config2   = 0x02
	config3   = 0x03
	loff      = 0x04
	ch1Set    = 0x05
	rldSensP  = 0x0D
	rldSensN  = 0x0E
	loffSensP = 0x0F
	loffSensN = 0x10
	loffFlip  = 0x11
	loffStatP = 0x12
	loffStatN = 0x13
	resp      = 0x16
	config4   = 0x17
	wct1      = 0x18
	wct2      = 0x19
)

type ads1298 struct {
	board    *Board
	channels int
	// onWilson holds the inputs that the board ties to the WCT pin.
	onWilson chip.Inputs

	registers   [0x1A]byte
	frame       []byte
	continuous  bool
	busyUntil   time.Duration
	referenceAt time.Duration
}

// NewADS1298 returns a board with an ADS1294, ADS1296 or ADS1298: 4, 6 or 8 channels.
// The board ties the inputs in onWilson to the chip's WCT pin.
func NewADS1298(channels int, onWilson chip.Inputs, patient Patient) *Board {
	board := newBoard(patient)
	board.model = &ads1298{board: board, channels: channels, onWilson: onWilson, frame: make([]byte, 3+3*channels)}
	board.model.reset()
	return board
}

func (*ads1298) mode() spi.Mode { return spi.Mode1 }

func (*ads1298) powerUpTime() time.Duration { return ads1298PowerUp }

func (c *ads1298) reset() {
	id := map[int]byte{4: 0x90, 6: 0x91, 8: 0x92}[c.channels]
	c.registers = [...]byte{0: id, config1: 0x06, config2: 0x40, config3: 0x40, 0x14: 0x0F, wct2: 0}
	clear(c.frame)
	c.continuous = true
	c.busyUntil = c.board.now + ads1298Reset
	c.board.stopConversions()
}

func (c *ads1298) exchange(request, reply []byte) {
	if c.board.now < max(c.busyUntil, c.board.poweredAt+ads1298PowerUp) {
		return
	}
	// CS rises too soon after the last byte for that byte to be decoded.
	request = request[:len(request)-1]
	if c.continuous {
		copy(reply, c.frame)
		c.continuous = len(request) == 0 || request[0] != 0x11 // only SDATAC is heard
		return
	}
	if len(request) == 0 {
		return
	}
	switch command := request[0]; {
	case command == 0x04, command == 0x0A: // STANDBY, STOP
		c.board.stopConversions()
	case command == 0x06: // RESET
		c.board.resetChip()
	case command == 0x08: // START
		c.start()
	case command == 0x10: // RDATAC
		c.continuous = true
	case command == 0x12: // RDATA
		copy(reply[1:], c.frame)
	case command>>5 == 1, command>>5 == 2: // RREG, WREG
		c.access(request, reply)
	}
}

func (c *ads1298) access(request, reply []byte) {
	if len(request) < 2 || c.board.busClock > ads1298MaxCommandClock {
		return
	}
	first, count := int(request[0]&0x1F), int(request[1]&0x1F)+1
	for i := range min(count, len(request)-2, len(c.registers)-first) {
		if request[0]&0x40 != 0 {
			c.write(first+i, request[2+i])
		} else {
			reply[2+i] = c.read(first + i)
		}
	}
}

func (c *ads1298) read(address int) byte {
	switch {
	case address == 0 && c.board.has(WrongID):
		return foreignID
	case address == 0 && !c.board.wasReset: // SBAS459K §11.1
		return unresetID
	}
	return c.registers[address]
}

// upset changes the gain of channel 2.
func (c *ads1298) upset() { c.registers[ch1Set+1] ^= 0x10 }

func (c *ads1298) write(address int, value byte) {
	switch {
	case address == 0, address == loffStatP, address == loffStatN:
		return
	case address >= ch1Set+c.channels && address < rldSensP:
		return
	case address >= rldSensP && address <= loffFlip:
		value &= byte(1<<c.channels - 1)
	case address == config3:
		if value&^c.registers[config3]&0x80 != 0 {
			c.referenceAt = c.board.now + ads1298Reference
		}
		value &^= 0x01
	}
	c.registers[address] = value
	if (address == config1 || address == resp) && c.board.converting {
		c.start()
	}
}

func (c *ads1298) start() {
	divider := c.registers[config1] & 0x07
	if divider == 7 {
		c.board.stopConversions()
		return
	}
	period := time.Second / 32000 << divider
	if c.registers[config1]&0x80 == 0 {
		period *= 2
	}
	c.board.startConversions(period*9/2, period) // 9 ms at 500 Hz
}

func (c *ads1298) convert(analog *Analog) {
	var offP, offN byte
	if c.registers[config4]&0x02 != 0 && c.registers[loff]&0x03 == 0x03 {
		offP = byte(analog.Open) & c.registers[loffSensP]
		offN = byte(analog.Open>>8) & c.registers[loffSensN]
		if analog.RLOpen { // the positive inputs' test currents have no way back, and lift the body to the rail
			offP = c.registers[loffSensP]
		}
	}
	c.registers[loffStatP], c.registers[loffStatN] = offP, offN
	putWord(c.frame, 0xC<<20|uint32(offP)<<12|uint32(offN)<<4)

	wilson, referenceMV := c.wilson(analog), c.referenceMV()
	if c.board.has(BadStatus) {
		c.frame[0] ^= 0x40
	}
	first := true
	for number := range c.channels {
		set := c.registers[ch1Set+number]
		var code int32
		if set&0x80 == 0 {
			gain := [...]float64{6, 1, 2, 3, 4, 8, 12, math.NaN()}[set>>4&0x07]
			code = clip(c.board.disturb(c.inputMV(analog, number, wilson), first) * gain / referenceMV)
			first = false
		}
		putWord(c.frame[3+3*number:], uint32(code))
	}
}

// referenceMV is NaN, which rails every channel, unless the reference is on and has settled.
func (c *ads1298) referenceMV() float64 {
	switch {
	case c.registers[config3]&0xC0 != 0xC0, c.board.now < c.referenceAt:
		return math.NaN()
	case c.registers[config3]&0x20 != 0:
		return 4000
	}
	return 2400
}

func (c *ads1298) inputMV(analog *Analog, number int, wilson float64) float64 {
	switch c.registers[ch1Set+number] & 0x07 {
	case 0: // electrodes
		// The drive senses the amplifiers' outputs, and either open input rails both. That takes the body out of range.
		if (c.registers[rldSensP]|c.registers[rldSensN])&(byte(analog.Open)|byte(analog.Open>>8)) != 0 {
			return math.NaN()
		}
		negative := chip.Input(8 + number)
		if c.onWilson&negative.Set() != 0 {
			return analog.potential(chip.Input(number)) - wilson
		}
		return analog.potential(chip.Input(number)) - analog.potential(negative)
	case 1: // shorted
		return 0
	case 5:
		return c.testSignalMV()
	}
	return math.NaN()
}

func (c *ads1298) testSignalMV() float64 {
	setting := c.registers[config2]
	if setting&0x10 == 0 {
		return math.NaN() // expected from outside, where this board has none
	}
	mv := c.referenceMV() / 2400 * float64(1+setting>>2&1)
	halfPeriod := 512 * time.Millisecond >> (setting & 1) // 2^20 tCLK
	if setting&0x03 != 0x03 && c.board.now/halfPeriod%2 == 1 {
		return -mv
	}
	return mv
}

// wilson returns the potential of the WCT pin, which is the mean of the amplifiers that are on (SBAS459K §9.3.1.7.3).
func (c *ads1298) wilson(analog *Analog) float64 {
	a, bc := c.registers[wct1], c.registers[wct2]
	sources := [...]chip.Input{0, 8, 1, 9, 2, 10, 3, 11}
	inputs := make([]chip.Input, 0, 3)
	for _, amplifier := range [...]struct{ on, source byte }{{a & 0x08, a & 7}, {bc & 0x40, bc >> 3 & 7}, {bc & 0x80, bc & 7}} {
		if amplifier.on != 0 {
			inputs = append(inputs, sources[amplifier.source])
		}
	}
	return analog.Wilson(inputs...)
}

// clip turns a fraction of full scale into a code. NaN rails high.
func clip(fraction float64) int32 {
	switch {
	case fraction <= -1:
		return -0x800000
	case fraction < 1:
		return int32(math.Floor(fraction*0x7FFFFF + 0.5))
	}
	return 0x7FFFFF
}
