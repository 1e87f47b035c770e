package emulator

import (
	"math"
	"math/bits"
	"time"

	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
)

// Figures of the ADS1293 (SNAS602C).
const (
	ads1293CrystalStart = 15 * time.Millisecond
	ads1293Wake         = 100 * time.Millisecond
	ads1293RangeMV      = 400
)

// Registers of the ADS1293.
const (
	config      = 0x00
	flexCh1     = 0x01
	lodCn       = 0x06
	lodEn       = 0x07
	lodCurrent  = 0x08
	cmdetEn     = 0x0A
	rldCn       = 0x0C
	wilsonEn1   = 0x0D
	wilsonCn    = 0x10
	refCn       = 0x11
	oscCn       = 0x12
	afeRes      = 0x13
	afeShdn     = 0x14
	errorLOD    = 0x18
	errorStatus = 0x19
	errorRange1 = 0x1A
	errorMisc   = 0x1E
	r2Rate      = 0x21
	r3RateCh1   = 0x22
	r3RateCh3   = 0x24
	r1Rate      = 0x25
	drdybSrc    = 0x27
	maskDrdyb   = 0x29
	chCnfg      = 0x2F
	dataStatus  = 0x30
	dataPace1   = 0x31
	dataECG1    = 0x37
	revID       = 0x40
	dataLoop    = 0x50
)

var ads1293AfterReset = [dataLoop]byte{
	config: 0x02, lodCn: 0x08, 0x17: 0x01, 0x1F: 0x03, r2Rate: 0x08, r3RateCh1: 0x80, 0x23: 0x80, r3RateCh3: 0x80,
	0x28: 0x40, 0x2D: 0x09, 0x2E: 0x33, revID: 0x01,
}

// adcMaxByOddPart holds ADCMAX by what is left of R2 × R3 without its factors of two.
var adcMaxByOddPart = [...]float64{1: 0x800000, 3: 0xF30000, 5: 0xC35000, 9: 0xE6A900, 15: 0xB964F0}

type ads1293 struct {
	board *Board
	// rl is the input on which the board has the right leg.
	rl chip.Input

	registers [dataLoop]byte
	// faults holds the ERROR_STATUS conditions of the last conversion, since only new ones are shown.
	faults  byte
	clockAt time.Duration
}

// NewADS1293 returns a board with an ADS1293 and a 4.096 MHz crystal, and the right leg on input rl.
func NewADS1293(rl chip.Input, patient Patient) *Board {
	board := newBoard(patient)
	board.model = &ads1293{board: board, rl: rl}
	board.model.reset()
	return board
}

func (*ads1293) mode() spi.Mode { return spi.Mode0 }

func (*ads1293) powerUpTime() time.Duration { return ads1293CrystalStart }

func (c *ads1293) reset() {
	c.registers, c.faults = ads1293AfterReset, 0
	c.clockAt = c.board.now + ads1293CrystalStart
	c.board.stopConversions()
}

func (c *ads1293) exchange(request, reply []byte) {
	address, reading := int(request[0]&0x7F), request[0]&0x80 != 0
	if reading && address == dataLoop {
		c.loopRead(reply[1:])
		return
	}
	for i := 1; i < len(request) && address < dataLoop; i, address = i+1, address+1 {
		if reading {
			reply[i] = c.read(address)
		} else {
			c.write(address, request[i])
		}
	}
}

// loopRead sends the sources that CH_CNFG enables.
func (c *ads1293) loopRead(reply []byte) {
	bounds := [...]int{dataStatus, dataPace1, dataPace1 + 2, dataPace1 + 4, dataECG1, dataECG1 + 3, dataECG1 + 6, revID}
	for source := range len(bounds) - 1 {
		if c.registers[chCnfg]>>source&1 != 0 {
			reply = reply[copy(reply, c.registers[bounds[source]:bounds[source+1]]):]
		}
	}
}

func (c *ads1293) read(address int) byte {
	value := c.registers[address]
	switch {
	case address >= errorLOD && address <= errorMisc:
		c.registers[address] = 0
	case address == revID && c.board.has(WrongID):
		return foreignID
	case address == revID && c.board.reset.wired && !c.board.wasReset: // a board that ties RSTB must see to the reset itself
		return unresetID
	}
	return value
}

func (c *ads1293) write(address int, value byte) {
	locked := address >= refCn && address <= afeRes || address >= r2Rate && address <= maskDrdyb
	switch {
	case address >= errorLOD && address <= errorMisc, address >= dataStatus:
		return
	case locked && c.registers[config]&0x01 != 0:
		return
	case address == r2Rate && bits.OnesCount8(value&0x0F) != 1,
		address >= r3RateCh1 && address <= r3RateCh3 && bits.OnesCount8(value) != 1:
		value = ads1293AfterReset[address]
	case address == config && c.registers[config]&^value&0x04 != 0:
		c.clockAt = c.board.now + ads1293Wake
	}
	c.registers[address] = value
	if address == config {
		c.startOrStop()
	}
}

func (c *ads1293) startOrStop() {
	source := c.registers[drdybSrc] >> 3 & 0x07
	// With the external clock selected there is none: this board has only the crystal.
	clocked := c.registers[oscCn]&0x06 == 0x04 && c.board.now >= c.clockAt
	if c.registers[config]&0x07 != 0x01 || !clocked || bits.OnesCount8(source) != 1 {
		c.board.stopConversions()
		return
	}
	channel := bits.TrailingZeros8(source)
	cycles := 4 * c.decimation(channel) >> (c.registers[r1Rate] >> channel & 1)
	period := time.Duration(cycles) * time.Second / 102_400 >> (c.registers[afeRes] >> (3 + channel) & 1)
	c.board.startConversions(7*period, period) // DRDYB is masked for six samples
}

// decimation returns R2 × R3.
func (c *ads1293) decimation(channel int) uint {
	r2 := [...]uint{4, 5, 6, 8}[bits.TrailingZeros8(c.registers[r2Rate])]
	return r2 * [...]uint{4, 6, 8, 12, 16, 32, 64, 128}[bits.TrailingZeros8(c.registers[r3RateCh1+channel])]
}

func (c *ads1293) convert(analog *Analog) {
	var faults byte
	status := byte(0x01) // reserved bits may be anything (§8.6)
	if off := c.leadsOff(analog); off != 0 {
		c.registers[errorLOD] |= off
		faults |= 0x08
	}
	for channel := range 3 {
		var code uint32
		if c.registers[afeShdn]>>channel&0x09 == 0 && c.registers[refCn] == 0 {
			mv := c.board.disturb(c.inputMV(analog, channel), channel == 0)
			if !(math.Abs(mv) <= ads1293RangeMV) {
				mv = 0 // not a rail
				c.registers[errorRange1+channel] |= 0x01
				faults |= 0x10 << channel
			}
			decimation := c.decimation(channel)
			code = uint32((mv*3.5/4800+0.5)*adcMaxByOddPart[decimation>>bits.TrailingZeros(decimation)] + 0.5)
			status |= 0x20 << channel
			if c.board.has(BadStatus) { // the status has no fixed bit to spoil, so this is a code that no conversion gives
				code |= 0xF80000
			}
		}
		putWord(c.registers[dataECG1+3*channel:], code)
	}
	c.registers[errorStatus] |= faults &^ c.faults
	c.faults = faults
	if c.registers[errorStatus] != 0 {
		status |= 0x02
	}
	c.registers[dataStatus] = status
}

// upset swaps the inputs of channel 1.
func (c *ads1293) upset() {
	c.registers[flexCh1] = c.registers[flexCh1]&0x07<<3 | c.registers[flexCh1]>>3&0x07
}

func (c *ads1293) leadsOff(analog *Analog) byte {
	if c.registers[lodCn]&0x0C != 0 || c.registers[lodCurrent] == 0 {
		return 0
	}
	// The test current returns through the right leg. Without it, every input reads as off.
	if analog.RLOpen || c.registers[rldCn]&0x0F != byte(c.rl)+1 {
		return c.registers[lodEn]
	}
	return c.registers[lodEn] & byte(analog.Open)
}

func (c *ads1293) inputMV(analog *Analog, channel int) float64 {
	flex := c.registers[flexCh1+channel]
	if test := flex >> 6; test != 0 {
		return [...]float64{1: 200, 2: -200, 3: 0}[test]
	}
	// An open input in the common-mode detector rails the right-leg drive, and takes the body out of range.
	if c.registers[cmdetEn]&byte(analog.Open) != 0 {
		return math.NaN()
	}
	return c.selected(analog, flex>>3&0x07) - c.selected(analog, flex&0x07)
}

// selected returns the potential behind a routing field: 0 is open, and n is INn.
func (c *ads1293) selected(analog *Analog, selector byte) float64 {
	if selector == 6 && c.registers[wilsonCn]&0x03 == 0x01 {
		var inputs [3]chip.Input
		for i := range inputs {
			if inputs[i] = chip.Input(c.registers[wilsonEn1+i]&0x07) - 1; inputs[i] < 0 {
				return math.NaN()
			}
		}
		return analog.Wilson(inputs[:]...)
	}
	if selector == 0 || selector == 7 {
		return math.NaN()
	}
	return analog.potential(chip.Input(selector - 1))
}
