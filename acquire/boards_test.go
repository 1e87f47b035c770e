package acquire

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

// The emulator is wired from the same table as the driver, so this holds the table to the makers' documents.
func TestBoards_AreWiredAsTheirDocumentsSay(t *testing.T) {
	for _, c := range []struct{ board, setup, want string }{
		{"protocentral-ads1293", "3-electrode", "RA LA - RL"},
		{"protocentral-ads1293", "3-lead", "RA LA LL RL"},
		{"protocentral-ads1293", "5-electrode", "RA LA LL RL V1"},
		{"cjmcu-1293", "3-electrode", "RA LA RL"},
		{"cjmcu-1293", "5-electrode", "RA LA LL RL V5"},
		{"ads1298ecg-fe", "3-electrode", "- LA - - - - - - - RA"},
		{"ads1298ecg-fe", "12-lead", "V6 LA LL V2 V3 V4 V5 V1 - RA RA"},
	} {
		settings := BoardSettings(c.board)
		settings.Setup = c.setup
		w, err := settings.validWiring()
		if err != nil {
			t.Fatal(err)
		}
		var got string
		for _, electrode := range w.electrodes {
			got += append(electrode.Names(), "-")[0] + " "
		}
		if got = strings.TrimRight(got, "- "); got != c.want {
			t.Errorf("%s, %s: the inputs hold %s, want %s", c.board, c.setup, got, c.want)
		}
	}
}

func TestSettings_TheChestLeadIsTheOneThatIsWired(t *testing.T) {
	for _, chest := range chestLeads {
		inputs, channels := settingsFor("ads1293", "5-electrode"), settingsFor("ads1294", "5-electrode")
		inputs.Inputs, channels.Channels = []string{"RA", "LA", "LL", "RL", chest.name}, []string{chest.name, "I", "II"}
		for _, settings := range []Settings{inputs, channels} {
			device := emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 3, during: func(b *Block) { b.Off = chest.positive }})
			got := readAll(t, device)
			if got.expectSpoiled(t, 2); device.Layout().Leads[2].Name != chest.name || got.off[750] != chest.positive {
				t.Errorf("%s with %s has %s, and %v off", settings.Chip, chest.name, leadNames(device.Layout()), got.off[750].Names())
			}
		}
	}
}

// expectedMV returns what a lead should carry with an electrode off, or NaN.
func expectedMV(chipName string, leads []string, lead string, off Electrodes, seconds float64) float64 {
	potentials := map[Electrodes]float64{RA: 0, LA: sineMV(0, seconds), LL: sineMV(1, seconds)}
	wilson := (potentials[LA] + potentials[LL]) / 3
	reference := wilson
	if off&limbs != 0 {
		reference = (3*wilson - potentials[off]) / 2
		if chipName == chipADS1293 { // another limb counts twice
			reference = wilson + (potentials[map[Electrodes]Electrodes{RA: LA, LA: LL, LL: LA}[off]]-potentials[off])/3
		}
	}
	potentials[off] = math.NaN()
	switch {
	case off == RL, slices.Contains(off.Names(), lead), lead == "III" && off == RA && chipName != chipADS1293:
		return math.NaN()
	case lead == "I":
		return potentials[LA] - potentials[RA]
	case lead == "II":
		return potentials[LL] - potentials[RA]
	case lead == "III":
		return potentials[LL] - potentials[LA]
	}
	return sineMV(slices.Index(leads, lead), seconds) + wilson - reference
}

func TestEmulate_EachElectrodeOffLeavesTheLeadsThatItShould(t *testing.T) {
	var kits []Settings
	for setup := range setups {
		for name := range boards {
			settings := BoardSettings(name)
			settings.Setup, settings.Speed = setup, unlimitedSpeed
			kits = append(kits, settings)
		}
		for _, chip := range []string{"ads1293", "ads1294", "ads1296", "ads1298"} {
			kits = append(kits, settingsFor(chip, setup))
		}
	}
	for _, settings := range kits {
		if settings.Setup == twelveLead && settings.Chip != "ads1298" {
			continue
		}
		w, err := settings.validWiring()
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range w.cable().Names() {
			t.Run(fmt.Sprint(settings.Board, " ", settings.Chip, " ", settings.Setup, " ", name), func(t *testing.T) {
				expectLeadsWithout(t, settings, InjectedFault{strings.ToLower(name) + "_off", time.Second / 2, time.Second / 2})
			})
		}
	}
}

func expectLeadsWithout(t *testing.T, settings Settings, fault InjectedFault) {
	settings.Inject.Faults = []InjectedFault{fault}
	device := emulate(t, settings, &patient{rateHz: 500, leads: 8, seconds: 3})
	got := readAll(t, device)
	// From 40 ms after it comes off, and from 40 ms after it has been put back into the sums.
	for _, span := range []struct {
		from, to int
		off      Electrodes
	}{{30, 245, 0}, {270, 495, fault.electrode()}, {1020, 1470, 0}} {
		for n, lead := range device.Layout().Leads {
			for i := span.from; i < span.to && lead.Name[0] != 'a'; i++ {
				mv, want := float64(got.mv[n][i]), expectedMV(settings.Chip, settings.Leads(), lead.Name, span.off, float64(i)/500)
				if math.IsNaN(mv) != math.IsNaN(want) || math.Abs(mv-want) > 0.005 {
					t.Fatalf("lead %s, sample %d is %v mV, want %.4f", lead.Name, i, mv, want)
				}
			}
		}
		named, mayBeOthers := got.off[span.from], span.off == RL || span.off == LA && settings.Setup == threeElectrode && settings.Chip != chipADS1293
		if named&span.off != span.off || named != span.off && !mayBeOthers {
			t.Errorf("at sample %d, %v are named", span.from, named.Names())
		}
	}
	if fault := slices.Max(got.faults); fault != "" || device.Stats() != (Stats{}) {
		t.Errorf("got the fault %q, and %+v", fault, device.Stats())
	}
}

func TestEmulate_ALooseLimbDoesNotSpoilTheOtherLeads(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for at := time.Second; at < 4*time.Second; at += 100 * time.Millisecond {
			settings.Inject.Faults = append(settings.Inject.Faults, InjectedFault{"la_off", at, 30 * time.Millisecond})
		}
		got := readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 6}))
		got.expectSine(t, 1, 520, 2970)
		got.expectWithin(t, 2, 520, 2400, 0.3)
	})
}

func TestEmulate_ALimbIsLeftOutAgainAfterABrownOut(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		settings.Inject.Faults = []InjectedFault{{"la_off", 0, time.Hour}, {"brown_out", time.Second, time.Second}}
		got := readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 6}))
		got.expectSine(t, 1, 30, 490)
		got.expectSine(t, 1, 2300, 2970)
	})
}
