package acquire

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ecgd/acquire/internal/chiptest"
	"ecgd/internal/testkit/alloctest"
)

func leadNames(layout Layout) string {
	var names []string
	for _, lead := range layout.Leads {
		if lead.Derived {
			lead.Name = "(" + lead.Name + ")"
		}
		names = append(names, lead.Name)
	}
	return strings.Join(names, " ")
}

func TestEmulate_PlaysThePatientUnshifted(t *testing.T) {
	const derived = " (III) (aVR) (aVL) (aVF)"
	for _, c := range []struct {
		chip, setup string
		rateHz      float64
		signals     int
		change      func(*Settings)
		want        string
	}{
		{"ads1293", "3-lead", 360, 3, nil, "I II" + derived},
		{"ads1293", "5-electrode", 500, 3, nil, "I II V5" + derived},
		{"ads1293", "5-electrode", 128, 1, nil, "I"},
		{"ads1293", "5-electrode", 250, 3, func(s *Settings) {
			s.Inputs, s.Pins.Reset = []string{"V5", "RL", "LL", "RA", "LA"}, "GPIO27"
		}, "I II V5" + derived},
		{"ads1293", "3-electrode", 360, 2, nil, "I"},
		{"ads1298", "3-electrode", 360, 2, nil, "I"},
		{"ads1294", "5-electrode", 250, 3, nil, "I II V5" + derived},
		{"ads1296", "3-lead", 257, 2, nil, "I II" + derived},
		{"ads1298", "5-electrode", 360, 2, nil, "I II" + derived},
		{"ads1298", "12-lead", 1000, 12, nil, "I II V1 V2 V3 V4 V5 V6" + derived},
		{"ads1298", "5-electrode", 500, 3, func(s *Settings) {
			s.Channels, s.Gain = []string{"II", "V5", "none", "I"}, 12
			s.Pins.Reset, s.Pins.PowerDown = "GPIO27", "GPIO22"
		}, "I II V5" + derived},
	} {
		t.Run(fmt.Sprint(c.chip, " ", c.setup, " ", c.rateHz), func(t *testing.T) {
			settings := settingsFor(c.chip, c.setup)
			if c.change != nil {
				c.change(&settings)
			}
			device := emulate(t, settings, &patient{rateHz: c.rateHz, leads: c.signals, seconds: 4})
			layout := device.Layout()
			if leadNames(layout) != c.want || layout.RateHz != 500 {
				t.Fatalf("layout is %s at %v Hz, want %s at 500", leadNames(layout), layout.RateHz, c.want)
			}
			got := readAll(t, device)
			if n := len(got.off); n < 2000 || n > 2001 {
				t.Fatalf("4 s gave %d samples", n)
			}
			for i, lead := range layout.Leads {
				if !lead.Derived {
					got.expectSine(t, i, 30, 1970)
				}
			}
			if slices.Max(got.off) != 0 || slices.Max(got.faults) != "" || device.Stats() != (Stats{}) {
				t.Errorf("a clean run has off %v, fault %q and %+v", slices.Max(got.off), slices.Max(got.faults), device.Stats())
			}
		})
	}
}

func TestEmulate_DerivesTheLimbLeads(t *testing.T) {
	got := readAll(t, emulate(t, settingsFor("ads1298", "3-lead"), &patient{rateHz: 500, leads: 2, seconds: 1}))
	for i := range got.off {
		ra, la, ll := 0.0, sineMV(0, float64(i)/500), sineMV(1, float64(i)/500)
		for n, want := range []float64{ll - la, ra - (la+ll)/2, la - (ra+ll)/2, ll - (ra+la)/2} {
			if mv := float64(got.mv[2+n][i]); !(math.Abs(mv-want) < 0.001) {
				t.Fatalf("derived lead %d, sample %d is %v mV, want %v", n, i, mv, want)
			}
		}
	}
}

// expectSpoiled checks that the second second is NaN on just these measured leads of I, II and V5.
func (c *capture) expectSpoiled(t *testing.T, spoiled ...int) {
	t.Helper()
	for lead := range 3 {
		if !slices.Contains(spoiled, lead) {
			c.expectSine(t, lead, 30, 1470)
			continue
		}
		c.expectSine(t, lead, 30, 480)
		c.expectNaN(t, lead, 501, 999)
		c.expectSine(t, lead, 1025, 1470)
		if lead < 2 {
			c.expectNaN(t, 3, 501, 999)
		}
	}
}

func TestEmulate_NamesADetachedElectrodeForJustThatTime(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, electrode := range []Electrodes{RA, LA, LL, V5} {
			got := readAll(t, emulate(t, settings, &patient{rateHz: 360, leads: 3, seconds: 3, during: func(b *Block) { b.Off = electrode }}))
			for i, off := range got.off {
				if i > 500 && i < 999 && off != electrode || (i < 499 || i > 1000) && off != 0 {
					t.Fatalf("with %v off for the second second, sample %d has %v off", electrode.Names(), i, off.Names())
				}
			}
		}
	})
}

func TestEmulate_NamesTheRightLeg(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		got := readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 3, during: func(b *Block) { b.Off = RL }}))
		got.expectSpoiled(t, 0, 1, 2)
		if got.off[750]&RL == 0 {
			t.Errorf("%v are off", got.off[750].Names())
		}
	})
}

func TestEmulate_HolesAndOverRangeAreNaN(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, c := range []struct {
			lead int
			mv   float64
		}{{0, math.NaN()}, {2, math.NaN()}, {2, 900}, {2, -900}} {
			got := readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 3, during: func(b *Block) {
				for i := range b.MV[c.lead] {
					b.MV[c.lead][i] = float32(c.mv)
				}
			}}))
			got.expectSpoiled(t, c.lead)
			if slices.Max(got.off) != 0 {
				t.Errorf("%v mV detached %v", c.mv, slices.Max(got.off).Names())
			}
			if want := "lead " + []string{"I", "II", "V5"}[c.lead] + " is over range"; !strings.HasPrefix(got.faults[750], want) || got.faults[1100] != "" {
				t.Errorf("%v mV gave the fault %q, and then %q", c.mv, got.faults[750], got.faults[1100])
			}
		}
	})
}

func TestEmulate_TimeGoesOnThroughASilentChip(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		device := emulate(t, settings, &patient{rateHz: 500, leads: 3, seconds: 3, during: func(b *Block) { b.Fault = "dead" }})
		got := readAll(t, device)
		got.expectSpoiled(t, 0, 1, 2)
		for i, fault := range got.faults {
			if i > 500 && i < 999 && fault != faultSilent || (i < 499 || i > 1000) && fault != "" {
				t.Fatalf("sample %d has fault %q", i, fault)
			}
		}
		want := map[string]int64{"ads1293": 534, "ads1298": 500}[settings.Chip]
		if lost := device.Stats().LostSamples; lost != want {
			t.Errorf("%d samples lost, want %d", lost, want)
		}
	})
}

func TestEmulate_PassesOnThePatientsErrorAfterItsSamples(t *testing.T) {
	cutOff := errors.New("the file is cut off")
	device := emulate(t, settingsFor("ads1298", "3-lead"), &patient{rateHz: 500, leads: 1, seconds: 1.01, end: cutOff})
	new(capture).readUntil(t, device, 505).expectSine(t, 0, 0, 505)
	if err := device.Read(t.Context(), new(Block)); !errors.Is(err, cutOff) {
		t.Errorf("got %v", err)
	}
}

func TestEmulate_RefusesABlockThatBreaksThePatientsLayout(t *testing.T) {
	for _, spoil := range []func(*Block){func(b *Block) { b.MV = b.MV[:1] }, func(b *Block) { b.MV[1] = b.MV[1][:1] }} {
		device := emulate(t, settingsFor("ads1298", "3-lead"), &patient{rateHz: 500, leads: 2, seconds: 3, during: spoil})
		new(capture).readUntil(t, device, 500)
		chiptest.ExpectError(t, device.Read(t.Context(), new(Block)), "at sample 500 does not hold its layout's 2 leads")
	}
}

func TestEmulate_LosesNothingToACancelledRead(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		device := emulate(t, settings, &patient{rateHz: 360, leads: 3, seconds: 3, during: func(*Block) { cancel() }})
		var got capture
		var block Block
		err := device.Read(ctx, &block)
		for ; err == nil; err = device.Read(ctx, &block) {
			got.add(t, &block)
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		got.readUntil(t, device, math.MaxInt).expectSpoiled(t)
	})
}

func TestEmulate_KeepsToItsSpeed(t *testing.T) {
	for speed, want := range map[float64]time.Duration{1: 10 * time.Second, 20: 500 * time.Millisecond, 1e5: 0} {
		synctest.Test(t, func(t *testing.T) {
			settings := DefaultSettings()
			settings.Speed = speed
			began := time.Now()
			readAll(t, emulate(t, settings, &patient{rateHz: 500, leads: 1, seconds: 10}))
			if took := time.Since(began); took < want*999/1000 || took > want*101/100 {
				t.Errorf("10 s at speed %v took %v, want %v", speed, took, want)
			}
		})
	}
}

func TestEmulate_RefusesAnUnplayablePatient(t *testing.T) {
	for want, p := range map[string]Source{
		"no recording":           nil,
		"at 0 Hz":                &patient{leads: 1},
		"at NaN Hz":              &patient{rateHz: math.NaN(), leads: 1},
		"no measured ECG signal": &patient{rateHz: 500},
	} {
		if _, err := Emulate(DefaultSettings(), p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDevice_ReadDoesNotAllocate(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		settings.Inject = Injection{ClockPercent: 1.5, Faults: []InjectedFault{{"stall", 50 * time.Second, time.Second}}}
		device := emulate(t, settings, &patient{rateHz: 360, leads: 3, seconds: 1000})
		var block Block
		alloctest.None(t, "1000 blocks", func() {
			for range 1000 {
				if err := device.Read(t.Context(), &block); err != nil {
					t.Fatal(err)
				}
			}
		})
	})
}

// flatline costs next to nothing, so that the benchmark measures the device.
type flatline struct{}

func (flatline) Layout() Layout { return Layout{RateHz: 360, Leads: make([]Lead, 3)} }

func (flatline) Read(_ context.Context, block *Block) error {
	block.Resize(3, 360)
	return nil
}

func BenchmarkEmulate(b *testing.B) {
	for _, chip := range []string{"ads1293", "ads1298"} {
		b.Run(chip, func(b *testing.B) {
			device := emulate(b, settingsFor(chip, "5-electrode"), flatline{})
			var block Block
			b.ReportAllocs()
			for b.Loop() {
				if err := device.Read(b.Context(), &block); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(block.Start)/outputHz/b.Elapsed().Seconds(), "×realtime")
		})
	}
}
