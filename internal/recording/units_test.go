package recording

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"ecgd/alarms"
	"ecgd/internal/monitor"
)

// outcome returns how many beats a file gives, and the alarms about the patient.
func outcome(t *testing.T, path string, options Options) (beats int, raised []alarms.Kind) {
	t.Helper()
	analyse(t, path, options, func(step *monitor.Step) {
		beats += len(step.Beats)
		for _, event := range step.Alarms {
			if !event.Kind.Technical() && !slices.Contains(raised, event.Kind) {
				raised = append(raised, event.Kind)
			}
		}
	})
	return beats, raised
}

func sine(hz float64, i int) float64 { return math.Sin(2 * math.Pi * hz * float64(i) / fixtureHz) }

func TestOpen_AWrongUnitOrColumnChangesNoOutcome(t *testing.T) {
	s, random := newSheet(t), rand.New(rand.NewPCG(1, 2))
	file := func(top string, cells func(i int, mv float64) []float64) string {
		return save(t, "fs=250\n"+top+s.each(func(i int, mv float64) string { return strings.Trim(fmt.Sprintf("%.7g", cells(i, mv)), "[]") }))
	}
	scaled := func(top string, scale, level float64) string {
		return file(top, func(_ int, mv float64) []float64 { return []float64{level + mv*scale} })
	}
	beside := func(top string, scale float64) string {
		return file(top, func(i int, mv float64) []float64 {
			return []float64{9.8 + 0.05*random.NormFloat64(), mv * scale, 3*sine(4, i) + 0.01*random.NormFloat64(), 900 * sine(0.25, i)}
		})
	}
	hum := func(hz float64) string {
		return file("", func(i int, mv float64) []float64 { return []float64{math.Round(2048 + 40*mv + 900*sine(hz, i))} })
	}
	edfPath, _ := writeEDF(t, len(s)/2)
	content, err := os.ReadFile(edfPath)
	if err != nil {
		t.Fatal(err)
	}
	wantBeats, wantRaised := outcome(t, scaled("unit: mV\n", 1, 0), Options{})
	const impossible, leftOut = "which no ECG does", `left out ["column 1" "column 3" "column 4"]`
	for name, c := range map[string]struct {
		path, unit, note string
	}{
		"amplified":              {path: scaled("unit: mV\n", 1100, 1650), note: impossible},
		"amplified a little":     {path: scaled("unit: mV\n", 50, 0), note: impossible},
		"mV as V":                {path: scaled("unit: V\n", 1, 0), note: "taken as mV"},
		"V as mV":                {path: scaled("unit: mV\n", 1e-3, 0), note: "taken as V"},
		"wrong option":           {path: scaled("", 1, 0), unit: "uV", note: "taken as mV"},
		"uV as nV in EDF":        {path: saveAs(t, edfPath, strings.NewReplacer("uV      ", "nV      ", "mV      ", "uV      ").Replace(string(content))), note: impossible},
		"between units":          {path: scaled("", 0.03, 1.5), note: "look like counts"},
		"few counts":             {path: scaled("", 15, 128), note: "look like counts"},
		"volts beside motion":    {path: beside("", 1e-3), note: leftOut},
		"counts beside motion":   {path: beside("", 9000), note: leftOut},
		"one unit for all":       {path: beside("", 1), unit: "mV", note: leftOut},
		"motion in volts":        {path: beside("a b c d\nV mV V V\n", 1), note: "left out"},
		"counts under hum":       {path: hum(50), note: "look like counts"},
		"counts under other hum": {path: hum(60), note: "look like counts"},
		"counts on a slope":      {path: file("", func(i int, mv float64) []float64 { return []float64{8e4*mv + 4e5*sine(0.05, i)} }), note: "look like counts"},
		"two scales":             {path: file("", func(_ int, mv float64) []float64 { return []float64{mv / 1e3, 7000 * mv} }), note: "no unit"},
	} {
		options := Options{Unit: c.unit}
		beats, raised := outcome(t, c.path, options)
		if notes := mustRead(t, c.path, options).notes; math.Abs(float64(beats-wantBeats)) > 1 || !slices.Equal(raised, wantRaised) || !strings.Contains(notes, c.note) {
			t.Errorf("%s: got %d beats, %v and the notes %q; want %d, %v and %q", name, beats, raised, notes, wantBeats, wantRaised, c.note)
		}
	}
	noBeats := file("", func(i int, _ float64) []float64 { return []float64{sine(5, i) / 1e3, sine(1, i)} })
	if _, err := Open(noBeats, Options{}); !errors.Is(err, ErrOption) || !strings.Contains(err.Error(), "--signals") {
		t.Errorf("got %v", err)
	}
}

func TestOpen_RefusesAnImpossibleUnitWithoutBeatsToScaleBy(t *testing.T) {
	waves := make(sheet, 20*fixtureHz).each(func(i int, _ float64) string { return fmt.Sprintf("%.3f", sine(5.1, i)) })
	for _, unit := range []string{"V", "uV"} {
		path := save(t, "fs=250\nunit: "+unit+"\n"+waves)
		if _, err := Open(path, Options{}); !errors.Is(err, ErrOption) || !strings.Contains(err.Error(), "give --unit") {
			t.Errorf("%s: got %v", unit, err)
		}
		if got := mustRead(t, path, Options{Unit: unit}); !strings.Contains(got.notes, "shows no beats") {
			t.Errorf("%s: got the notes %q", unit, got.notes)
		}
	}
}

func TestOpen_GuessesNoScaleWithoutBeats(t *testing.T) {
	for _, size := range []float64{0.0005, 0.5, 40, 900} {
		path := save(t, "fs=250\n"+make(sheet, 20*fixtureHz).each(func(i int, _ float64) string { return fmt.Sprintf("%.4g", size*sine(5.1, i)) }))
		if size == 0.5 {
			if got := mustRead(t, path, Options{}); !strings.Contains(got.notes, "taken as mV") {
				t.Errorf("got the notes %q", got.notes)
			}
		} else if _, err := Open(path, Options{}); !errors.Is(err, ErrOption) || !strings.Contains(err.Error(), "give --unit") {
			t.Errorf("waves of %g: got %v", size, err)
		}
		mustRead(t, path, Options{Unit: "counts"})
	}
}

func TestOpen_NeverScalesAsystoleAway(t *testing.T) {
	s, random := newSheet(t), rand.New(rand.NewPCG(1, 2))
	quiet := make(sheet, 4*len(s))
	for i := range quiet {
		quiet[i] = float32(0.001 * random.NormFloat64())
	}
	for _, text := range []string{"unit: mV\n" + quiet.rows("%[5]g"), slices.Concat(s, quiet).rows("%[5]g")} {
		if _, raised := outcome(t, save(t, text), Options{RateHz: fixtureHz}); !slices.Contains(raised, alarms.Asystole) {
			t.Errorf("%.9q: got %v", text, raised)
		}
	}
}

func TestOpen_SaysWhenBeatsAreSmallEnoughForPWaves(t *testing.T) {
	s := newSheet(t)
	faint := "fs=250\nunit: mV\n" + slices.Repeat(s, 2).each(func(_ int, mv float64) string { return fmt.Sprintf("%.5f", mv/20) })
	path := save(t, faint)
	if _, raised := outcome(t, path, Options{}); !slices.Contains(raised, alarms.Asystole) || !strings.Contains(mustRead(t, path, Options{}).notes, "--unit counts") {
		t.Errorf("got %v, or no note", raised)
	}
	if beats, raised := outcome(t, path, Options{Unit: "counts"}); beats < 40 || slices.Contains(raised, alarms.Asystole) {
		t.Errorf("as counts: got %d beats and %v", beats, raised)
	}
	if notes := mustRead(t, save(t, faint+s.rows("%.3[5]f")), Options{}).notes; notes != "" {
		t.Errorf("with full beats later: got the notes %q", notes)
	}
}

func TestOpen_BelievesAUnitThatLaterBeatsBearOut(t *testing.T) {
	s := newSheet(t)
	trace := slices.Repeat(s, 16).each(func(_ int, mv float64) string { return fmt.Sprintf("%.5f", mv/100) })
	if got := mustRead(t, save(t, "fs=250\nunit: mV\n"+trace+s.rows("%.3[5]f")), Options{}); !same(got.mv[0][16*len(s):], s) {
		t.Errorf("got the notes %q", got.notes)
	}
}
