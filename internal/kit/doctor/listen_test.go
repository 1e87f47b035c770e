package doctor

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/ecgdata"
)

func hear(t *testing.T, patient acquire.Source) excerpt {
	t.Helper()
	settings := acquire.DefaultSettings()
	settings.Setup, settings.Speed = "3-lead", 1e9
	device, err := acquire.Emulate(settings, patient)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	heard, err := listen(t.Context(), device)
	if err != nil {
		t.Fatal(err)
	}
	return heard
}

func hearSynth(t *testing.T, rhythm synth.Segment) excerpt {
	t.Helper()
	rhythm.Duration = time.Minute
	patient, err := synth.New(synth.Script{Leads: []string{"I", "II"}, Segments: []synth.Segment{rhythm}})
	if err != nil {
		t.Fatal(err)
	}
	return hear(t, patient)
}

// rewired returns an excerpt with other leads I and II.
func (e excerpt) rewired(leads func(one, two float32) (float32, float32)) excerpt {
	e.mv = [][]float32{slices.Clone(e.mv[0]), slices.Clone(e.mv[1])}
	for i := range e.mv[0] {
		e.mv[0][i], e.mv[1][i] = leads(e.mv[0][i], e.mv[1][i])
	}
	return e
}

// swaps follow from Einthoven's triangle, with both legs at one potential.
var swaps = map[string]func(one, two float32) (float32, float32){
	"RA and LA": func(one, two float32) (float32, float32) { return -one, two - one },
	"RA and LL": func(one, two float32) (float32, float32) { return one - two, -two },
	"RA and RL": func(one, two float32) (float32, float32) { return one - two, 0.02 * one },
	"LA and RL": func(one, two float32) (float32, float32) { return two + 0.02*one, two },
}

func TestPlacement_NamesTheSwappedPair(t *testing.T) {
	heard := hearSynth(t, synth.Segment{})
	expect(t, judgePlacement(heard), Pass, "no sign")
	for pair, swap := range swaps {
		expect(t, judgePlacement(heard.rewired(swap)), Warn, pair)
	}
	single := heard.rewired(swaps["RA and LA"])
	single.mv = single.mv[:1]
	expect(t, judgePlacement(single), Warn, "RA and LA")
	expect(t, judgePlacement(hearSynth(t, synth.Segment{Rhythm: synth.Asystole})), Warn, "too few beats")
}

// Some of these records were taken with swapped electrodes, so not every warning on them is false.
// Those that the rule was chosen on are left out.
func TestPlacement_OnChallenge2011(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(ecgdata.Dir(t, "cinc2011"), "*.hea")) // the pattern is sound
	judged, passed, named := 0, 0, map[string]int{}
	for _, path := range paths[min(len(paths), 300):] {
		record, err := recording.Open(path, recording.Options{})
		if err != nil {
			t.Fatal(err)
		}
		heard := hear(t, record)
		if err := record.Close(); err != nil {
			t.Fatal(err)
		}
		// A record with a limb lead that is missing or railed would fail the check of the electrodes.
		if len(heard.beats) < leastBeats || !(heard.shapeOf(heard.mv[0]).heightMV*heard.shapeOf(heard.mv[1]).heightMV > 0) {
			continue
		}
		if judged++; judgePlacement(heard).Verdict == Pass {
			passed++
		}
		for pair, swap := range swaps {
			if strings.Contains(judgePlacement(heard.rewired(swap)).Text, pair) {
				named[pair]++
			}
		}
	}
	t.Logf("%d of %d records pass as they are; once swapped, the pair is named in %v", passed, judged, named)
	for pair := range swaps {
		if named[pair] <= judged*6/10 || passed < judged*85/100 {
			t.Errorf("%s: too few", pair)
		}
	}
}

func TestMains_IsComparedWithTheSetting(t *testing.T) {
	heard := hearSynth(t, synth.Segment{})
	humming := func(hz, mv float64) excerpt {
		lead := slices.Clone(heard.raw[1])
		for i := range lead {
			lead[i] += 300 + float32(mv*math.Sin(2*math.Pi*hz*float64(i)/heard.rateHz))
		}
		lead[1100] = float32(math.NaN())
		return excerpt{rateHz: heard.rateHz, raw: [][]float32{heard.raw[0], lead}}
	}
	expect(t, judgeMains(heard, "off"), Pass, "no hum")
	expect(t, judgeMains(humming(50, 0.1), "both"), Pass, "100 µV of hum at 50 Hz")
	expect(t, judgeMains(humming(60.3, 0.1), "60"), Pass, "at 60 Hz")
	expect(t, judgeMains(humming(60, 0.1), "50"), Warn, "pipeline.mains is 50; set it to 60")
	expect(t, judgeMains(humming(49.8, 0.05), "off"), Warn, "set it to 50")
	expect(t, judgeMains(humming(50, 2), "50"), Warn, "RL first")
}
