package acquire

import (
	"errors"
	"fmt"
	"slices"
)

const (
	minSpeed = 0.01
	// From this speed on, an emulated chip never waits for the wall clock.
	unlimitedSpeed = 100_000

	// Slower, a frame takes half of a sample period. Faster, the ADS1298 cannot decode
	// one command byte before the next arrives (SBAS459J: 4 tCLK).
	minSPIHz = 250_000
	maxSPIHz = 4_000_000
)

// Settings is the source section of the configuration. Start from [DefaultSettings], or [BoardSettings].
// This package does not read Emulate: its caller opens that recording, and passes it to [Emulate].
type Settings struct {
	Chip     string    `yaml:"chip" choices:"ads1293,ads1294,ads1296,ads1298" doc:"The converter on the HAT."`
	Setup    string    `yaml:"setup" choices:"3-electrode,3-lead,5-electrode,12-lead" doc:"The cable: RA, LA and the driven RL; those and LL; those and one chest electrode; or all ten (ads1298 only)."`
	Emulate  string    `yaml:"emulate" doc:"A recording, or synth, to play through an emulated chip; empty for the real chip."`
	Speed    float64   `yaml:"speed" range:"0.01,1000000000" doc:"The most that emulation may outrun real time by; from 100000 on there is no limit."`
	SPIPort  string    `yaml:"spi_port" doc:"The SPI port, which the chip must have to itself."`
	SPIHz    int       `yaml:"spi_hz" range:"250000,4000000" doc:"The SPI clock."`
	Pins     Pins      `yaml:"pins" doc:"The GPIO lines that reach the chip."`
	Gain     int       `yaml:"gain" choices:"1,2,3,4,6,8,12" doc:"The amplifier gain of an ads1294, ads1296 or ads1298."`
	Channels []string  `yaml:"channels" choices:"I,II,V1,V2,V3,V4,V5,V6,none" doc:"The lead on each channel of an ads1294, ads1296 or ads1298, from channel 1; empty for the usual wiring."`
	Inputs   []string  `yaml:"inputs" choices:"RA,LA,LL,RL,V1,V2,V3,V4,V5,V6,none" doc:"The electrode on each input of an ads1293, from IN1; empty for the board's wiring, or the usual one."`
	Inject   Injection `yaml:"inject" doc:"What goes wrong with an emulated chip, to rehearse faults and alarms."`
	Board    string    `yaml:"board" choices:"none,protocentral-ads1293,cjmcu-1293,ads1298ecg-fe" doc:"A known board. It gives chip, setup, pins and the wiring their defaults, so leave those keys out unless they differ."`
}

// Pins names GPIO lines, such as GPIO17. All but DataReady are empty where the board ties them itself.
type Pins struct {
	DataReady string `yaml:"data_ready" doc:"The line from DRDY."`
	Reset     string `yaml:"reset" doc:"The line to RESET or RSTB; empty if the board ties it high."`
	PowerDown string `yaml:"power_down" doc:"The line to PWDN; empty if the board ties it high, or on an ads1293."`
	Start     string `yaml:"start" doc:"The line to START; empty if the board ties it low, or on an ads1293."`
}

// DefaultSettings returns the settings that hold where a configuration is silent.
func DefaultSettings() Settings {
	return Settings{
		Chip:    "ads1298",
		Setup:   "5-electrode",
		Speed:   1,
		SPIPort: "/dev/spidev0.0",
		SPIHz:   2_000_000,
		Pins:    Pins{DataReady: "GPIO17"},
		Gain:    6,
		Board:   noBoard,
	}
}

// Validate reports every setting that is wrong, or that contradicts another.
func (s Settings) Validate() error {
	w, err := s.wiring()
	cable := ^Electrodes(0)
	if err == nil {
		cable = w.cable()
	}
	problems := []error{err, checkBoard(s.Board), s.Pins.validate(), s.Inject.validate(cable)}
	if !(s.Speed >= minSpeed) {
		problems = append(problems, fmt.Errorf("source.speed is %v; it must be at least %v", s.Speed, minSpeed))
	}
	if s.SPIPort == "" {
		problems = append(problems, errors.New("source.spi_port is empty; name a port, such as /dev/spidev0.0"))
	}
	if s.SPIHz < minSPIHz || s.SPIHz > maxSPIHz {
		problems = append(problems, fmt.Errorf("source.spi_hz is %d; it must be from %d to %d", s.SPIHz, minSPIHz, maxSPIHz))
	}
	if !slices.Contains([]int{1, 2, 3, 4, 6, 8, 12}, s.Gain) {
		problems = append(problems, fmt.Errorf("source.gain is %d; it must be 1, 2, 3, 4, 6, 8 or 12", s.Gain))
	}
	if s.Chip == chipADS1293 && s.Pins.PowerDown+s.Pins.Start != "" {
		problems = append(problems, errors.New("source.pins.power_down and source.pins.start must be empty: the ads1293 has no such pins"))
	}
	return errors.Join(problems...)
}

func (p Pins) validate() error {
	if p.DataReady == "" {
		return errors.New("source.pins.data_ready is empty; name the line from DRDY, such as GPIO17")
	}
	names := []string{p.DataReady, p.Reset, p.PowerDown, p.Start}
	for i, name := range names {
		if name != "" && slices.Contains(names[:i], name) {
			return fmt.Errorf("source.pins names %s twice; each pin needs its own line", name)
		}
	}
	return nil
}

// Leads names the leads that the chip's channels convert, in their order in a [Layout]. It is empty if the wiring is invalid.
func (s Settings) Leads() (names []string) {
	if w, err := s.wiring(); err == nil {
		for _, lead := range w.leads {
			names = append(names, lead.name)
		}
	}
	return names
}

func (s Settings) validWiring() (*wiring, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return s.wiring()
}
