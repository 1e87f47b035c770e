package acquire

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"ecgd/acquire/internal/emulator"
)

const maxInjectedClockPercent = 10

// Injection is what goes wrong with an emulated chip. [Open] refuses any.
type Injection struct {
	ClockPercent float64         `yaml:"clock_percent" range:"-10,10" doc:"How much too fast the chip's oscillator runs."`
	Faults       []InjectedFault `yaml:"faults" doc:"Faults, each as {kind: brown_out, at: 30s, for: 3s}. The kinds are no_drdy, miso_low, miso_high, bad_status, over_range, brown_out, absent, wrong_id, register_upset, noise and stall; and for an electrode, ra_off, la_off, ll_off, rl_off and v1_off to v6_off."`
}

// InjectedFault is one fault of an emulated chip.
type InjectedFault struct {
	Kind string        `yaml:"kind" choices:"no_drdy,miso_low,miso_high,bad_status,over_range,brown_out,absent,wrong_id,register_upset,noise,stall,ra_off,la_off,ll_off,rl_off,v1_off,v2_off,v3_off,v4_off,v5_off,v6_off" doc:"What goes wrong."`
	At   time.Duration `yaml:"at" range:"0s,8760h" doc:"When it starts, from the start of the signal; at 0s it holds from power-up."`
	For  time.Duration `yaml:"for" range:"1ms,8760h" doc:"How long it lasts."`
}

var faultKinds = map[string]emulator.Kind{
	"no_drdy": emulator.NoDRDY, "miso_low": emulator.MISOLow, "miso_high": emulator.MISOHigh,
	"bad_status": emulator.BadStatus, "over_range": emulator.OverRange, "brown_out": emulator.BrownOut,
	"absent": emulator.Absent, "wrong_id": emulator.WrongID, "register_upset": emulator.Upset,
	"noise": emulator.Noise, "stall": emulator.Stall,
}

// electrode returns what the fault takes off, if anything.
func (f InjectedFault) electrode() Electrodes {
	for bit, name := range electrodeNames {
		if f.Kind == strings.ToLower(name)+"_off" {
			return 1 << bit
		}
	}
	return 0
}

func (i Injection) isEmpty() bool { return i.ClockPercent == 0 && len(i.Faults) == 0 }

// validate is given the electrodes of the set-up.
func (i Injection) validate(cable Electrodes) error {
	var problems []error
	if !(math.Abs(i.ClockPercent) <= maxInjectedClockPercent) {
		problems = append(problems, fmt.Errorf("source.inject.clock_percent is %v; it must be within ±%d", i.ClockPercent, maxInjectedClockPercent))
	}
	for n, fault := range i.Faults {
		if fault.electrode()&^cable != 0 {
			problems = append(problems, fmt.Errorf("source.inject.faults: entry %d is %s, but source.setup has only %s", n+1, fault.Kind, strings.Join(cable.Names(), ", ")))
		}
		if _, known := faultKinds[fault.Kind]; !known && fault.electrode() == 0 || fault.At < 0 || fault.For <= 0 {
			problems = append(problems, fmt.Errorf("source.inject.faults: entry %d needs a kind and a length, as in {kind: brown_out, at: 30s, for: 3s}", n+1))
		}
	}
	return errors.Join(problems...)
}

func (i Injection) applyTo(board *emulator.Board, w *wiring) {
	var faults []emulator.Fault
	for _, fault := range i.Faults {
		emulated := emulator.Fault{Kind: faultKinds[fault.Kind], At: fault.At, For: fault.For}
		if electrode := fault.electrode(); electrode != 0 {
			emulated.Kind, emulated.Open = emulator.Detached, w.inputsOf(electrode&^RL)
		}
		faults = append(faults, emulated)
	}
	board.Inject(i.ClockPercent, faults)
}
