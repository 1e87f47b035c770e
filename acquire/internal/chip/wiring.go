package chip

import "slices"

// The size of the largest chip.
const (
	MaxChannels = 8
	MaxInputs   = 2 * MaxChannels
)

// Input is an analog pin, from 0: IN1 to IN6 on the ADS1293; 1P to 8P and then 1N to 8N on the ADS1298.
type Input int

// NoInput is where an electrode is that the cable lacks. Its Set is empty.
const NoInput Input = MaxInputs

// Inputs is a set of analog pins.
type Inputs uint16

// Set returns the set that holds only this input.
func (i Input) Set() Inputs { return 1 << i }

// Has reports whether the set holds an input.
func (s Inputs) Has(input Input) bool { return s&input.Set() != 0 }

// Wiring is how a board connects the patient to its chip.
type Wiring struct {
	// Channels lists the channels in use.
	Channels []Channel
	// RA, LA and LL are where the limb electrodes are sensed.
	RA, LA, LL Input
	// RL is where an ADS1293 drives the right leg. The other chips have a pin for it.
	RL Input
	// ThirdLead says that the chip can convert LL against LA, which takes an ADS1293's switches.
	ThirdLead bool
	// ChipChannels tells an ADS1294, an ADS1296 and an ADS1298 apart: 4, 6 or 8.
	ChipChannels int
}

// Channel converts the difference between two inputs.
type Channel struct {
	// Number counts from 0.
	Number             int
	Positive, Negative Input
	// Chest says that Negative carries Wilson's central terminal.
	Chest bool
}

// PairedChannel returns a channel of an ADS1294, ADS1296 or ADS1298, whose inputs are fixed.
func PairedChannel(number int, chest bool) Channel {
	return Channel{Number: number, Positive: Input(number), Negative: Input(MaxChannels + number), Chest: chest}
}

// HasChest reports whether Wilson's central terminal is needed.
func (w Wiring) HasChest() bool {
	return slices.ContainsFunc(w.Channels, func(c Channel) bool { return c.Chest })
}

// Limbs returns the inputs whose mean is the common mode, and Wilson's central terminal.
func (w Wiring) Limbs() Inputs { return w.RA.Set() | w.LA.Set() | w.LL.Set() }

// Sensed returns one input for each measuring electrode.
func (w Wiring) Sensed() Inputs {
	sensed := w.Limbs()
	for _, channel := range w.Channels {
		sensed |= channel.Positive.Set()
	}
	return sensed
}
