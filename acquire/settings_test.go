package acquire

import (
	"math"
	"strings"
	"testing"

	"ecgd/acquire/internal/chiptest"
)

func TestSettings_ValidateNamesTheCause(t *testing.T) {
	if err := DefaultSettings().Validate(); err != nil {
		t.Fatal(err)
	}
	channels := func(names string) func(*Settings) {
		return func(s *Settings) { s.Channels = strings.Fields(names) }
	}
	inputs := func(names string) func(*Settings) {
		return func(s *Settings) { s.Chip, s.Inputs = "ads1293", strings.Fields(names) }
	}
	for want, change := range map[string]func(*Settings){
		`source.chip is "ads1299"`:                                func(s *Settings) { s.Chip = "ads1299" },
		`source.setup is "7-lead"`:                                func(s *Settings) { s.Setup = "7-lead" },
		"but source.chip is ads1293":                              func(s *Settings) { s.Chip, s.Setup = "ads1293", "12-lead" },
		"but source.chip is ads1296":                              func(s *Settings) { s.Chip, s.Setup = "ads1296", "12-lead" },
		"source.speed is 0":                                       func(s *Settings) { s.Speed = 0 },
		"source.speed is NaN":                                     func(s *Settings) { s.Speed = math.NaN() },
		"source.spi_port is empty":                                func(s *Settings) { s.SPIPort = "" },
		"source.spi_hz is 8000000":                                func(s *Settings) { s.SPIHz = 8e6 },
		"entry 1 needs a kind and a length":                       func(s *Settings) { s.Inject.Faults = []InjectedFault{{Kind: "stall"}} },
		"clock_percent is -100":                                   func(s *Settings) { s.Inject.ClockPercent = -100 },
		"source.gain is 5":                                        func(s *Settings) { s.Gain = 5 },
		"data_ready is empty":                                     func(s *Settings) { s.Pins.DataReady = "" },
		"source.pins names GPIO17 twice":                          func(s *Settings) { s.Pins.Reset = "GPIO17" },
		"the ads1293 has no such pins":                            func(s *Settings) { s.Chip, s.Pins.Start = "ads1293", "GPIO4" },
		"source.inputs does not apply":                            func(s *Settings) { s.Inputs = usualInputs },
		"source.channels does not apply":                          func(s *Settings) { s.Chip, s.Channels = "ads1293", []string{"I"} },
		"lacks V5 or another of V1 to V6":                         channels("I II none"),
		`source.board is "uno"`:                                   func(s *Settings) { s.Board = "uno" },
		"is v2_off, but source.setup has only RA, LA, LL, RL, V5": func(s *Settings) { s.Inject.Faults = []InjectedFault{{"v2_off", 0, 1}} },
		"source.channels names II twice":                          channels("I II II V5"),
		`source.channels holds "aVR"`:                             channels("I II V5 aVR"),
		"lists 9 channels":                                        channels("I II V1 V2 V3 V4 V5 V6 none"),
		"I and II on channels 1 to 4":                             channels("V5 none none I II"),
		"source.inputs lacks RL":                                  inputs("RA LA LL V5"),
		"must leave IN6 free":                                     inputs("RA LA LL RL none V5"),
		"lists 7 inputs":                                          inputs("RA LA LL RL V5 none none"),
	} {
		settings := DefaultSettings()
		change(&settings)
		chiptest.ExpectError(t, settings.Validate(), want)
		_, err := Emulate(settings, flatline{})
		chiptest.ExpectError(t, err, want)
	}
}
