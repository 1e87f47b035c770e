package monitor_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

const second, minute = time.Second, time.Minute

var (
	fullSize = flag.Bool("full-size", false, "use all the patients on which the manual reports")

	ventricular = []alarms.Kind{alarms.VentricularTachycardia, alarms.VentricularFibrillation}
	high        = append([]alarms.Kind{alarms.Asystole}, ventricular...)
)

// patient is the start of a labelled record.
type patient struct {
	name string
	monitortest.Signal
	beats []score.Label
}

func load(t *testing.T, length time.Duration, database string, records ...string) (patients []patient) {
	for _, record := range monitortest.Records(t, database, records...) {
		excerpt := monitortest.Excerpt(t, record, length)
		patients = append(patients, patient{filepath.Base(record), excerpt.Signal, excerpt.Reference.Beats})
	}
	return patients
}

// holterPatients have no emergency in their first five minutes.
func holterPatients(t *testing.T, length time.Duration) []patient {
	records := "106 115 119 220"
	if *fullSize {
		records = "100 103 105 111 113 117 121 123 202 210 212 213 214 219 221 222 228 231 232 234"
	}
	return load(t, length, "mitdb", strings.Fields(records)...)
}

// scriptedPatient needs no public data.
func scriptedPatient(t *testing.T, leads int, length time.Duration) patient {
	source, reference := monitortest.Synth(t, synth.Script{RateHz: 250, Leads: synth.Leads(leads), Segments: []synth.Segment{{Duration: length}}})
	return patient{fmt.Sprint(leads, " scripted leads"), monitortest.Capture(t, source, length), reference.Beats}
}

// forPatients runs a test on a scripted patient, and on real ones if there is public data.
func forPatients(t *testing.T, length time.Duration, test func(*testing.T, []patient)) {
	t.Parallel()
	t.Run("scripted", func(t *testing.T) { test(t, []patient{scriptedPatient(t, 2, length)}) })
	t.Run("real", func(t *testing.T) { test(t, holterPatients(t, length)) })
}

// after returns the patient up to the end of the normal beat before a time, then a flat baseline, and when that begins.
func (p patient) after(lead time.Duration, flat time.Duration) (monitortest.Signal, time.Duration) {
	var end time.Duration
	for i, beat := range p.beats[:len(p.beats)-1] {
		if beat.At < lead && beat.Class == pipeline.Normal {
			end = beat.At + min(450*time.Millisecond, (p.beats[i+1].At-beat.At)*7/10)
		}
	}
	return p.Cut(0, end).Cut(0, end+flat), end
}

func analyse(t *testing.T, s monitortest.Signal) monitortest.Result {
	return monitortest.Run(t, s.Source(), monitor.DefaultSettings())
}

func hiss(random *rand.Rand, rmsMV float64) float64 { return rmsMV * random.NormFloat64() }

func sine(seconds, hz float64) float64 { return math.Sin(2 * math.Pi * hz * seconds) }

func hump(seconds, sigmaS float64) float64 {
	return math.Exp(-seconds * seconds / (2 * sigmaS * sigmaS))
}

// recovery is an amplifier that is driven 3 mV off in a tenth of a second, and drifts back.
func recovery(seconds float64) float64 {
	return 3.5 * (math.Exp(-seconds/1.2) - math.Exp(-seconds/0.05))
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// tally collects a percentage from many cases.
type tally struct {
	floor, least, sum float64
	count, short      int
}

func (y *tally) add(t *testing.T, percent float64, name string) {
	t.Helper()
	if y.count++; y.count == 1 || percent < y.least {
		y.least = percent
	}
	if y.sum += percent; !(percent >= y.floor) {
		y.short++
		t.Logf("%s: %.1f %%", name, percent)
	}
}

// want reports the tally, and fails the test if more than a percentage of the cases are under its floor.
func (y *tally) want(t *testing.T, what string, mostShortPercent int) {
	t.Helper()
	t.Logf("%s: %d of %d cases reach %v %%; mean %.2f, least %.1f", what, y.count-y.short, y.count, y.floor, y.sum/float64(y.count), y.least)
	if y.count == 0 || 100*y.short > mostShortPercent*y.count {
		t.Errorf("%s: too many cases fall short", what)
	}
}
