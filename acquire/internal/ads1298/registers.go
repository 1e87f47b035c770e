package ads1298

import "ecgd/acquire/internal/chip"

// Register addresses (SBAS459J, register map).
const (
	regID        = 0x00
	regConfig1   = 0x01
	regConfig2   = 0x02
	regConfig3   = 0x03
	regLoff      = 0x04
	regCh1Set    = 0x05
	regRLDSensP  = 0x0D
	regRLDSensN  = 0x0E
	regLoffSensP = 0x0F
	regLoffSensN = 0x10
	regLoffStatP = 0x12
	regLoffStatN = 0x13
	regGPIO      = 0x14
	regResp      = 0x16
	regConfig4   = 0x17
	regWCT1      = 0x18
	regWCT2      = 0x19
	numRegisters = 0x1A
)

// gainCodes holds bits 6:4 of CHnSET for each gain.
var gainCodes = map[int]byte{6: 0, 1: 1, 2: 2, 3: 3, 4: 4, 8: 5, 12: 6}

// inputCodes holds bits 2:0 of CHnSET for each signal.
var inputCodes = [...]byte{chip.Electrodes: 0, chip.Shorted: 1, chip.TestSignal: 5}

// configuration returns the value of every register.
func configuration(wiring chip.Wiring, gain int, signal chip.Signal) (values [numRegisters]byte) {
	values[regConfig1] = 0x86 // high resolution, 500 Hz
	values[regConfig3] = 0xCC // 2.4 V reference on; right-leg drive on, with its internal reference
	values[regLoff] = 0x03    // DC lead-off detection at 6 nA
	values[regGPIO] = 0x0F    // all inputs
	values[regResp] = 0x20    // respiration off
	values[regConfig4] = 0x02 // lead-off comparators on

	for number := range wiring.ChipChannels {
		values[regCh1Set+number] = 0x81 // off, inputs shorted
	}
	for _, channel := range wiring.Channels {
		values[regCh1Set+channel.Number] = gainCodes[gain]<<4 | inputCodes[signal]
	}
	if signal == chip.TestSignal {
		values[regConfig2] = 0x10 // generated on the chip
	}
	values[regLoffSensP], values[regLoffSensN] = bySide(wiring.Sensed())
	setSums(&values, wiring, 0)
	return values
}

// setSums sets which limbs make up the right-leg drive and Wilson's terminal.
func setSums(values *[numRegisters]byte, wiring chip.Wiring, leftOut chip.Inputs) {
	values[regRLDSensP], values[regRLDSensN] = bySide(driveSources(wiring, leftOut))
	if !wiring.HasChest() {
		return
	}
	values[regWCT1] = wilsonSource(wiring.LA)
	values[regWCT2] = wilsonSource(wiring.LL)<<3 | wilsonSource(wiring.RA)
	// The terminal is the mean of the amplifiers that are on (SBAS459K §9.3.1.7.3).
	if !leftOut.Has(wiring.LA) {
		values[regWCT1] |= 0x08 // A
	}
	if !leftOut.Has(wiring.LL) {
		values[regWCT2] |= 0x40 // B
	}
	if !leftOut.Has(wiring.RA) {
		values[regWCT2] |= 0x80 // C
	}
}

// driveSources returns what the right-leg drive senses. It does so behind the amplifiers (SBAS459K, figure 33), and
// one open input rails both sides of its amplifier, so only whole leads will do. With none, it holds the body at mid-supply.
func driveSources(wiring chip.Wiring, leftOut chip.Inputs) (sources chip.Inputs) {
	if leftOut == 0 {
		return wiring.Limbs()
	}
	for _, channel := range wiring.Channels {
		if !channel.Chest && !leftOut.Has(wiring.RA) && !leftOut.Has(channel.Positive) {
			sources |= channel.Positive.Set() | channel.Negative.Set()
		}
	}
	return sources
}

// readBackMask returns the bits of a register that keep what was written.
func readBackMask(address, chipChannels int) byte {
	switch {
	case address == regConfig2:
		return 0x3F
	case address == regConfig3:
		return 0xFE // bit 0 is the right leg's status
	case address == regGPIO:
		return 0x0F // the rest are the pins' levels
	case address == regLoffStatP, address == regLoffStatN:
		return 0
	case address >= regCh1Set+chipChannels && address < regRLDSensP:
		return 0 // a channel that this chip lacks
	}
	return 0xFF
}

func bySide(inputs chip.Inputs) (positive, negative byte) {
	return byte(inputs), byte(inputs >> chip.MaxChannels)
}

// wilsonSource numbers an input as WCT1 and WCT2 do: 1P, 1N, 2P, 2N and so on.
func wilsonSource(input chip.Input) byte {
	return byte(input%chip.MaxChannels*2 + input/chip.MaxChannels)
}
