package pipeline_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ecgd/internal/monitor"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
)

func withDetector(name string) monitor.Settings {
	settings := monitor.DefaultSettings()
	settings.Pipeline.Detector = name
	return settings
}

func TestFSMKeepsItsFloorsOnPublicData(t *testing.T) {
	t.Parallel()
	settings := withDetector("fsm")
	mitdb := monitortest.Score(t, monitortest.Records(t, "mitdb", "*"), settings, 0)
	monitortest.AtLeast(t, "mitdb", mitdb.Detected, 99.8, 99.8)
	monitortest.AtLeast(t, "mitdb, published", mitdb.Published, 97.3, 99.9)
	for _, noise := range []string{"e06", "e00"} {
		stress := monitortest.Score(t, monitortest.Records(t, "nstdb", "11?"+noise), settings, 0)
		monitortest.AtLeast(t, noise+", published", stress.Published, 57, 98.8)
	}
}

// ds2 is de Chazal's test half of mitdb. No weight was fitted to it.
var ds2 = strings.Fields("100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234")

func TestRobustKeepsItsFloorsOnMITDB(t *testing.T) {
	t.Parallel()
	var all score.Beats
	testErrors := 0
	for _, record := range monitortest.Records(t, "mitdb", "*") {
		reference := monitortest.Reference(t, record)
		before := all.Detected.Errors()
		all.Add(reference, monitortest.Record(t, record, monitor.DefaultSettings(), 0).Beats)
		if slices.Contains(ds2, filepath.Base(record)) {
			testErrors += all.Detected.Errors() - before
		}
	}
	if all.Detected.Errors() > 140 || testErrors > 45 {
		t.Errorf("%d errors, %d of them in DS2", all.Detected.Errors(), testErrors)
	}
	monitortest.AtLeast(t, "published", all.Published, 99.8, 99.96)
}

func TestRobustKeepsItsFloorsInNoise(t *testing.T) {
	t.Parallel()
	settings, loud := monitor.DefaultSettings(), monitortest.Records(t, "nstdb", "11?e00")
	monitortest.AtLeast(t, "6 dB", monitortest.Score(t, monitortest.Records(t, "nstdb", "11?e06"), settings, 0).Detected, 99.75, 99.4)
	first := monitortest.Score(t, loud, settings, 0)
	monitortest.AtLeast(t, "0 dB", first.Detected, 98.1, 98.5)
	monitortest.AtLeast(t, "0 dB, published", first.Published, 91, 99.75)
	monitortest.AtLeast(t, "0 dB, both leads", monitortest.Score(t, loud, settings).Detected, 99.6, 99.1)
}

func TestAdaptiveKeepsItsFloorsOnUnseenPatients(t *testing.T) {
	t.Parallel()
	mitdb := monitortest.Score(t, monitortest.Records(t, "mitdb", ds2...), monitor.DefaultSettings())
	monitortest.AtLeast(t, "DS2, V", mitdb.Ventricular, 99, 97)
	monitortest.AtLeast(t, "DS2, S", mitdb.Supraventricular, 88, 78)
}

// The weights have seen these records, so this only shows that they still fit the code.
func TestTheShippedWeightsFitSVDB(t *testing.T) {
	t.Parallel()
	svdb := monitortest.Score(t, monitortest.Records(t, "svdb", "*"), monitor.DefaultSettings())
	monitortest.AtLeast(t, "detected", svdb.Detected, 99.95, 99.95)
	monitortest.AtLeast(t, "V", svdb.Ventricular, 90, 94)
	monitortest.AtLeast(t, "S", svdb.Supraventricular, 83, 78)
}

func TestRobustKeepsItsFloorOnWearables(t *testing.T) {
	t.Parallel()
	monitortest.AtLeast(t, "cpsc2019", monitortest.Score(t, monitortest.Records(t, "cpsc2019", "*"), monitor.DefaultSettings()).Detected, 97, 97.5)
}
