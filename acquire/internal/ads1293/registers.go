package ads1293

import "ecgd/acquire/internal/chip"

// Register addresses that the driver uses outside the set-up (SNAS602C, register map).
const (
	regConfig       = 0x00
	regErrorLOD     = 0x18
	regErrorRange1  = 0x1A
	regDigoStrength = 0x1F
	regDataStatus   = 0x30
	regRevID        = 0x40
	regDataLoop     = 0x50
)

// setting is the value of a register. Bits outside mask are reserved, and may read back as anything.
type setting struct{ address, value, mask byte }

// testCodes holds bits 7:6 of FLEX_CHn_CN for each signal.
var testCodes = [...]byte{chip.Electrodes: 0, chip.TestSignal: 1, chip.Shorted: 3}

// configuration sets every writable register, because the chip has no reset command
// and keeps what an earlier program left in it.
func configuration(wiring chip.Wiring, signal chip.Signal, leftOut chip.Inputs) []setting {
	if leftOut == wiring.Limbs() {
		leftOut = 0 // with nothing to sense, the drive might rail, and no electrode would read as on again
	}
	var flex [numChannels]byte
	var used byte
	for i, channel := range wiring.Channels {
		if i == 0 && wiring.ThirdLead && leftOut.Has(wiring.RA) {
			channel.Positive, channel.Negative = wiring.LL, wiring.LA
		}
		flex[channel.Number] = selector(channel.Positive)<<3 | selector(channel.Negative)
		if signal != chip.Electrodes {
			flex[channel.Number] = testCodes[signal] << 6
		}
		used |= 1 << channel.Number
	}
	unused := ^used & 0x07
	var wilson [3]byte
	var wilsonOut byte
	if wiring.HasChest() {
		wilson, wilsonOut = wilsonSelectors(wiring, leftOut), 0x01
	}
	summed := byte(wiring.Limbs() &^ leftOut)
	return []setting{
		{0x01, flex[0], 0xFF},               // FLEX_CH1_CN
		{0x02, flex[1], 0xFF},               // FLEX_CH2_CN
		{0x03, flex[2], 0xFF},               // FLEX_CH3_CN
		{0x04, 0x00, 0xFF},                  // FLEX_PACE_CN
		{0x05, 0x00, 0x07},                  // FLEX_VBAT_CN
		{0x06, 0x00, 0x1F},                  // LOD_CN: DC lead-off detection
		{0x07, byte(wiring.Sensed()), 0x3F}, // LOD_EN
		{0x08, 0x03, 0xFF},                  // LOD_CURRENT: 24 nA
		{0x09, 0x00, 0xFF},                  // LOD_AC_CN
		{0x0A, summed, 0x3F},                // CMDET_EN
		{0x0B, 0x00, 0x07},                  // CMDET_CN
		{0x0C, selector(wiring.RL), 0x7F},   // RLD_CN
		{0x0D, wilson[0], 0x07},             // WILSON_EN1
		{0x0E, wilson[1], 0x07},             // WILSON_EN2
		{0x0F, wilson[2], 0x07},             // WILSON_EN3
		{0x10, wilsonOut, 0x03},             // WILSON_CN: to IN6
		{0x11, 0x00, 0x03},                  // REF_CN: both references on
		{0x12, 0x04, 0x07},                  // OSC_CN: the crystal, clock on
		{0x13, 0x07, 0x3F},                  // AFE_RES: high resolution, at 102.4 kHz
		{0x14, unused<<3 | unused, 0x3F},    // AFE_SHDN_CN
		{0x15, 0x00, 0x07},                  // AFE_FAULT_CN
		{0x17, 0x01, 0x07},                  // AFE_PACE_CN: off
		{0x1F, 0x03, 0x03},                  // DIGO_STRENGTH
		{0x21, 0x04, 0x0F},                  // R2_RATE: 6
		{0x22, 0x04, 0xFF},                  // R3_RATE_CH1: 8
		{0x23, 0x04, 0xFF},                  // R3_RATE_CH2
		{0x24, 0x04, 0xFF},                  // R3_RATE_CH3
		{0x25, 0x00, 0x07},                  // R1_RATE: 4
		{0x26, 0x00, 0x07},                  // DIS_EFILTER
		{0x27, 0x08, 0x3F},                  // DRDYB_SRC: channel 1's ECG
		{0x28, 0x40, 0x7F},                  // SYNCB_CN: no output
		{0x29, 0x00, 0x03},                  // MASK_DRDYB
		{0x2A, 0x00, 0xFF},                  // MASK_ERR
		{0x2E, 0x33, 0xFF},                  // ALARM_FILTER
		{0x2F, used<<4 | 0x01, 0x7F},        // CH_CNFG: the status byte, then the ECG channels
	}
}

// wilsonSelectors gives the buffer of a limb that is left out to another limb, since an open buffer's output is not known.
// LA and LL come first: the leads between them and the missing limb, I and III, are usually smaller than II.
func wilsonSelectors(wiring chip.Wiring, leftOut chip.Inputs) (selectors [3]byte) {
	for i, limb := range [...]chip.Input{wiring.RA, wiring.LA, wiring.LL} {
		for _, input := range [...]chip.Input{limb, wiring.LA, wiring.LL, wiring.RA} {
			if !leftOut.Has(input) {
				selectors[i] = selector(input)
				break
			}
		}
	}
	return selectors
}

// selector numbers an input as the routing registers do: 0 is open, and n is INn.
func selector(input chip.Input) byte { return byte(input) + 1 }
