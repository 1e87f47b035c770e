package acquire

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"ecgd/acquire/internal/chip"
)

const (
	chipADS1293 = "ads1293"
	unwired     = "none"

	// The ADS1293 puts out Wilson's terminal on its last input, IN6 (SNAS602C, WILSON_CN).
	ads1293Inputs = 6
	// The ADS1298 can take Wilson's terminal only from its first channels (SBAS459J, WCT1).
	wilsonChannels = 4
)

// The usual wiring is that of TI's evaluation kits. The smaller chips lack the kit's V5 channel.
var (
	usualInputs   = []string{"RA", "LA", "LL", "RL", "V5"}
	usualChannels = map[string][]string{
		"ads1294": {unwired, "I", "II", "V5"},
		"ads1296": {unwired, "I", "II", "V5", unwired, unwired},
		"ads1298": {"V6", "I", "II", "V2", "V3", "V4", "V5", "V1"},
	}
)

// wiring says how the electrodes of a set-up reach the chip.
type wiring struct {
	leads []measuredLead
	// board holds a channel for each of leads, in their order.
	board chip.Wiring
	// electrodes holds what is attached to each of the chip's inputs, or 0.
	electrodes [chip.MaxInputs]Electrodes
}

func (s Settings) wiring() (*wiring, error) {
	if setups[s.Setup] == nil {
		return nil, fmt.Errorf("source.setup is %q; it must be 3-electrode, 3-lead, 5-electrode or 12-lead", s.Setup)
	}
	usual, ok := usualChannels[s.Chip]
	if !ok && s.Chip != chipADS1293 {
		return nil, fmt.Errorf("source.chip is %q; it must be ads1293, ads1294, ads1296 or ads1298", s.Chip)
	}
	if s.Setup == twelveLead && len(usual) != chip.MaxChannels {
		return nil, fmt.Errorf("source.setup %s needs the eight channels of an ads1298, but source.chip is %s", s.Setup, s.Chip)
	}
	w := new(wiring)
	if s.Chip == chipADS1293 {
		if len(s.Channels) > 0 {
			return nil, errors.New("source.channels does not apply to the ads1293; describe its wiring in source.inputs")
		}
		return w, w.connectInputs(s.Setup, firstGiven(s.Inputs, boards[s.Board].inputs[s.Setup], usualInputs))
	}
	if len(s.Inputs) > 0 {
		return nil, fmt.Errorf("source.inputs does not apply to the %s; describe its wiring in source.channels", s.Chip)
	}
	if len(s.Channels) > len(usual) {
		return nil, fmt.Errorf("source.channels lists %d channels, but the %s has %d", len(s.Channels), s.Chip, len(usual))
	}
	w.board.ChipChannels = len(usual)
	return w, w.connectChannels(s.Setup, firstGiven(s.Channels, usual))
}

func firstGiven(lists ...[]string) []string {
	return lists[slices.IndexFunc(lists, func(list []string) bool { return len(list) > 0 })]
}

// cable returns the electrodes of the set-up.
func (w *wiring) cable() Electrodes {
	cable := RL
	for _, lead := range w.leads {
		cable |= lead.positive | lead.negative
	}
	return cable
}

// inputsOf returns where some electrodes reach the chip.
func (w *wiring) inputsOf(electrodes Electrodes) (inputs chip.Inputs) {
	for input, electrode := range w.electrodes {
		if electrodes&electrode != 0 {
			inputs |= chip.Input(input).Set()
		}
	}
	return inputs
}

// electrodesOn is the reverse of inputsOf.
func (w *wiring) electrodesOn(inputs chip.Inputs) (electrodes Electrodes) {
	for ; inputs != 0; inputs &= inputs - 1 {
		electrodes |= w.electrodes[bits.TrailingZeros16(uint16(inputs))]
	}
	return electrodes
}

// connectInputs wires an ADS1293, which can route any input to any channel.
func (w *wiring) connectInputs(setup string, names []string) error {
	if len(names) > ads1293Inputs {
		return fmt.Errorf("source.inputs lists %d inputs, but the ads1293 has %d", len(names), ads1293Inputs)
	}
	if err := checkNames("source.inputs", names, electrodeNames[:]); err != nil {
		return err
	}
	w.leads = leadsOf(setup, names)
	for _, name := range w.cable().Names() {
		input := slices.Index(names, name)
		if input < 0 {
			return lacking("source.inputs", setup, name)
		}
		w.electrodes[input] = 1 << slices.Index(electrodeNames[:], name)
	}
	// Without the electrode, that is chip.NoInput.
	inputOf := func(e Electrodes) chip.Input { return chip.Input(bits.TrailingZeros16(uint16(w.inputsOf(e)))) }
	w.board.ThirdLead = w.cable()&LL != 0
	w.board.RA, w.board.LA, w.board.LL, w.board.RL = inputOf(RA), inputOf(LA), inputOf(LL), inputOf(RL)
	for number, lead := range w.leads {
		channel := chip.Channel{Number: number, Positive: inputOf(lead.positive), Negative: inputOf(RA)}
		if lead.isChest() {
			channel.Negative, channel.Chest = ads1293Inputs-1, true
			if len(names) == ads1293Inputs && names[channel.Negative] != unwired {
				return errors.New("source.inputs must leave IN6 free: a chest lead needs it for Wilson's terminal")
			}
		}
		w.board.Channels = append(w.board.Channels, channel)
	}
	return nil
}

// connectChannels wires an ADS1294, ADS1296 or ADS1298, whose channels each have a pair of inputs.
func (w *wiring) connectChannels(setup string, names []string) error {
	var known []string
	for _, lead := range setups[twelveLead] {
		known = append(known, lead.name)
	}
	if err := checkNames("source.channels", names, known); err != nil {
		return err
	}
	w.leads = leadsOf(setup, names)
	for _, lead := range w.leads {
		number := slices.Index(names, lead.name)
		if number < 0 {
			return lacking("source.channels", setup, lead.name)
		}
		channel := chip.PairedChannel(number, lead.isChest())
		w.electrodes[channel.Positive] = lead.positive
		if !lead.isChest() {
			w.electrodes[channel.Negative] = lead.negative
		}
		w.board.Channels = append(w.board.Channels, channel)
	}
	one := w.board.Channels[0]
	w.board.RA, w.board.LA, w.board.LL = one.Negative, one.Positive, chip.NoInput
	if setup == threeElectrode {
		return nil
	}
	two := w.board.Channels[1]
	w.board.LL = two.Positive
	if w.board.HasChest() && max(one.Number, two.Number) >= wilsonChannels {
		return errors.New("source.channels must have I and II on channels 1 to 4: chest leads take Wilson's terminal from there")
	}
	return nil
}

func lacking(key, setup, name string) error {
	switch {
	case name == "RL":
		name += ", the driven electrode"
	case setup == fiveElectrode && name == leadV5.name:
		name += " or another of V1 to V6"
	}
	return fmt.Errorf("%s lacks %s, which source.setup needs", key, name)
}

func checkNames(key string, names, known []string) error {
	for i, name := range names {
		switch {
		case name == unwired:
		case !slices.Contains(known, name):
			return fmt.Errorf("%s holds %q; each entry must be %s or one of %v", key, name, unwired, known)
		case slices.Contains(names[:i], name):
			return fmt.Errorf("%s names %s twice", key, name)
		}
	}
	return nil
}

// detached names the electrodes behind the inputs that read as off. Neither chip senses RL while it drives it,
// but the test currents return through RL: when every input that is pulled up reads as off, RL is as likely the cause.
func (w *wiring) detached(inputs chip.Inputs) Electrodes {
	if inputs == 0 {
		return 0
	}
	// An ADS1293 pulls all of its inputs up. The others pull the negative ones down, and those are numbered last.
	if pulledUp := w.board.Sensed() & (1<<chip.MaxChannels - 1); inputs&pulledUp == pulledUp {
		return w.electrodesOn(inputs) | RL
	}
	return w.electrodesOn(inputs)
}
