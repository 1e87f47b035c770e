package acquire

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

const noBoard = "none"

// board is one that can be bought. docs/boards.md has each one's recipe, and its sources.
type board struct {
	chip string
	// setup suits the cable that comes with it.
	setup string
	// resetPin is where the recipe puts the reset line, if the board has one.
	resetPin string
	// inputs holds an ADS1293's wiring, for the set-ups in which it is not the usual one.
	inputs map[string][]string
	// bearsNoPull says that a resistor on DRDY could turn the board's level shifter round.
	bearsNoPull bool
}

var boards = map[string]board{
	"protocentral-ads1293": {
		chip: chipADS1293, setup: threeElectrode, resetPin: "GPIO24", bearsNoPull: true,
		inputs: map[string][]string{fiveElectrode: {"RA", "LA", "LL", "RL", "V1"}},
	},
	// One jack has IN1 to IN3, so a single cable needs the drive on IN3.
	"cjmcu-1293": {
		chip: chipADS1293, setup: threeElectrode,
		inputs: map[string][]string{threeElectrode: {"RA", "LA", "RL"}},
	},
	"ads1298ecg-fe": {chip: "ads1298", setup: fiveElectrode, resetPin: "GPIO24"},
}

// BoardSettings is [DefaultSettings] for one of the choices of Settings.Board: it has that board's chip, cable and pins.
// Setting the field alone changes only the wiring.
func BoardSettings(name string) Settings {
	s := DefaultSettings()
	if b, known := boards[name]; known {
		s.Chip, s.Setup, s.Pins.Reset = b.chip, b.setup, b.resetPin
	}
	if name != "" {
		s.Board = name
	}
	return s
}

func checkBoard(name string) error {
	if _, known := boards[name]; known || name == noBoard || name == "" {
		return nil
	}
	return fmt.Errorf("source.board is %q; it must be %s or %s", name, strings.Join(slices.Sorted(maps.Keys(boards)), ", "), noBoard)
}
