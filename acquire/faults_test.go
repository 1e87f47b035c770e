package acquire

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire/internal/chip"
)

func TestEmulate_IsTrueToTimeWhateverTheOscillator(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, settings.Inject.ClockPercent = range []float64{-2, 0.003, 2} {
			got := readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 20}))
			got.expectSine(t, 2, 30, 9970)
			if n := len(got.off); n < 9999 || n > 10001 {
				t.Errorf("at %v %%, 20 s gave %d samples", settings.Inject.ClockPercent, n)
			}
		}
	})
}

// witness notes which of the emulator's sample periods reach the assembler.
type witness struct {
	supply
	t         *testing.T
	period    time.Duration
	delivered int64
	last      int64
}

func (w *witness) next(ctx context.Context) ([]reading, error) {
	readings, err := w.supply.next(ctx)
	for _, r := range readings {
		if w.last = r.index; r.fault == "" {
			w.delivered++
			if want := time.Duration(r.index) * w.period; (r.at - want).Abs() > 10*time.Microsecond {
				w.t.Fatalf("sample %d is timed %v, and was taken at %v", r.index, r.at, want)
			}
		}
	}
	return readings, err
}

func TestEmulate_EachFaultIsNamedCountedAndHealed(t *testing.T) {
	const start = 2 * time.Second
	for kind, cause := range map[string]string{
		"no_drdy": faultSilent, "miso_low": "ID reads 00", "miso_high": "ID reads FF", "bad_status": chip.ErrBadFrame.Error(),
		"over_range": "lead I is over range", "brown_out": faultSetUpLost, "absent": "ID reads FF",
		"register_upset": faultSetUpLost, "stall": faultMissed,
	} {
		for _, length := range []time.Duration{300 * time.Millisecond, 5 * time.Second} {
			t.Run(fmt.Sprint(kind, " ", length), func(t *testing.T) {
				onBothChips(t, func(t *testing.T, settings Settings) {
					settings.Inject = Injection{ClockPercent: 2, Faults: []InjectedFault{{kind, start, length}}}
					got := readCounting(t, settings, 11)
					got.expectSine(t, 0, 30, int(start/outputPeriod)-5)
					healed := int((start + length + 2500*time.Millisecond) / outputPeriod)
					got.expectSine(t, 0, healed, 5470)
					if !slices.ContainsFunc(got.faults, func(f string) bool { return strings.Contains(f, cause) }) || slices.Max(got.faults[healed:]) != "" {
						t.Errorf("the faults are %q, want %q and then none", slices.Compact(got.faults), cause)
					}
				})
			})
		}
	}
}

func TestEmulate_AStallLosesExactlyTheSamplesOverwrittenInIt(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, percent := range []float64{-2, 0, 2} {
			for _, stall := range []time.Duration{10 * time.Millisecond, 33 * time.Millisecond, 100 * time.Millisecond, time.Second, 5 * time.Second} {
				const start = 1_000_100 * time.Microsecond
				settings.Inject = Injection{ClockPercent: percent, Faults: []InjectedFault{{"stall", start, stall}}}
				device := emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 7})
				readAll(t, device).expectSine(t, 0, 3010, 3470)
				// Of the samples taken in the stall, only the last can still be read.
				period := truePeriod(settings)
				if want := int64((start+stall)/period-start/period) - 1; device.Stats().LostSamples != want {
					t.Errorf("%v at %v %% lost %d samples, want %d", stall, percent, device.Stats().LostSamples, want)
				}
			}
		}
	})
}

func TestEmulate_ManyShortLossesAreAFault(t *testing.T) {
	for every, want := range map[time.Duration]string{20 * time.Millisecond: faultRagged, 100 * time.Millisecond: ""} {
		settings := settingsFor("ads1298", "3-lead")
		for at := time.Second; at < 3*time.Second; at += every {
			settings.Inject.Faults = append(settings.Inject.Faults, InjectedFault{"stall", at, 10 * time.Millisecond})
		}
		got := readCounting(t, settings, 4)
		got.expectSine(t, 0, 1750, 1970)
		if faults := slices.Compact(got.faults[750:1450]); len(faults) != 1 || faults[0] != want {
			t.Errorf("a stall every %v gave the faults %q", every, faults)
		}
	}
}

func TestEmulate_AChipThatIsMissingAtBootIsAwaited(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for kind, cause := range map[string]string{"absent": "no chip answers (its ID reads FF)", "wrong_id": "wrong chip ID 3E"} {
			settings.Inject.Faults = []InjectedFault{{kind, 0, 4 * time.Second}}
			got := readCounting(t, settings, 8)
			got.expectNaN(t, 0, 0, 2000)
			got.expectSine(t, 0, 3250, 3970)
			if faults := slices.Compact(got.faults); len(faults) != 2 || !strings.Contains(faults[0], cause) || faults[1] != "" {
				t.Errorf("%s gave the faults %q", kind, faults)
			}
		}
	})
}

func TestEmulate_AChipIsResetAfterABadPowerUp(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, settings.Pins.Reset = range []string{"", "GPIO24"} {
			for _, start := range []time.Duration{0, time.Second} {
				for length := 10 * time.Millisecond; length < 3*time.Second; length += 230 * time.Millisecond {
					settings.Inject.Faults = []InjectedFault{{"brown_out", start, length}}
					healed := int((start + length + 2500*time.Millisecond) / outputPeriod)
					readCounting(t, settings, 7).expectSine(t, 0, healed, 3470)
				}
			}
		}
	})
}

func TestEmulate_AShortFaultOfTheBusCostsNoReset(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		settings.Pins.Reset, settings.Inject.Faults = "GPIO24", []InjectedFault{{"miso_low", time.Second, 100 * time.Millisecond}}
		got := readCounting(t, settings, 2)
		if got.expectSine(t, 0, 650, 970); slices.Contains(got.faults, faultSetUpLost) {
			t.Errorf("the faults are %q", slices.Compact(got.faults))
		}
	})
}

func truePeriod(settings Settings) time.Duration {
	nominalNS := map[string]float64{"ads1293": 1_875_000, "ads1298": 2_000_000}[settings.Chip]
	return time.Duration(nominalNS / (1 + settings.Inject.ClockPercent/100))
}

// readCounting also checks that every sample has its true number, and that all the others are counted as lost.
func readCounting(t *testing.T, settings Settings, seconds float64) *capture {
	t.Helper()
	device := emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: seconds})
	w := &witness{supply: device.supply, t: t, period: truePeriod(settings)}
	device.supply = w
	got := readAll(t, device)
	if lost := device.Stats().LostSamples; lost != w.last+1-w.delivered {
		t.Errorf("%d of %d samples came, but %d are counted as lost", w.delivered, w.last+1, lost)
	}
	return got
}
