package synth

import (
	"flag"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording"
	"ecgd/internal/recording/wfdb"
)

//go:generate go test -run TestFixture -update

var update = flag.Bool("update", false, "rewrite the fixture in testdata")

const fixture = "../../../testdata/synthetic"

var fixtureScript = Script{RateHz: 250, Leads: []string{"II", "V5"}, Seed: 1, Segments: []Segment{
	{Duration: 12 * time.Second, Noise: Noise{WanderMV: 0.05, MainsMV: 0.02}},
	{Duration: 10 * time.Second, Ectopy: Ectopy{PVC, 4}},
	{Duration: 8 * time.Second, Ectopy: Ectopy{PAC, 4}},
	{Duration: 6 * time.Second, Rhythm: Asystole},
	{Duration: 9 * time.Second},
}}

func TestFixture_IsWhatItsScriptGives(t *testing.T) {
	if *update {
		must(t, WriteRecord(t.Context(), fixture, fixtureScript))
	}
	reader, err := recording.Open(fixture, recording.Options{})
	must(t, err)
	defer reader.Close()
	saved := drain(t, reader)
	for lead, want := range render(t, fixtureScript) {
		// One step of 1 µV covers rounding, which differs between processors.
		if !slices.EqualFunc(saved[lead], want, func(a, b float64) bool { return math.Abs(a-b) <= 0.001 }) {
			t.Errorf("lead %d is stale; run go generate ./...", lead)
		}
	}

	fresh := filepath.Join(t.TempDir(), "fresh")
	must(t, WriteRecord(t.Context(), fresh, fixtureScript))
	want, err := wfdb.ReadAnnotations(fresh + ".atr")
	must(t, err)
	got, err := wfdb.ReadAnnotations(fixture + ".atr")
	must(t, err)
	if len(got) != len(start(t, fixtureScript).Beats()) || !slices.Equal(got, want) {
		t.Error("the annotations are stale; run go generate ./...")
	}
}
