package eval

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/wfdb"
	"ecgd/internal/study/score"
)

const fixture = "../../../testdata/synthetic"

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// database holds the fixture three times: as it is, with two labels lost and one moved, and with rhythm labels alone.
func database(t *testing.T) (dir string, beats int) {
	dir = t.TempDir()
	header, headerErr := os.ReadFile(fixture + ".hea")
	data, dataErr := os.ReadFile(fixture + ".dat")
	labels, err := wfdb.ReadAnnotations(fixture + ".atr")
	must(t, headerErr, dataErr, err, os.WriteFile(filepath.Join(dir, "synthetic.dat"), data, 0o644))
	var right []wfdb.Annotation
	for _, label := range labels {
		if _, isBeat := label.Code.Class(); isBeat {
			right = append(right, label)
		}
	}
	wrong := append([]wfdb.Annotation{}, right[2:]...)
	wrong[0].Sample -= 100
	for name, labels := range map[string][]wfdb.Annotation{"a1": right, "a2": wrong, "b": {{Code: wfdb.Rhythm, Aux: "(AFIB"}}} {
		record := filepath.Join(dir, name)
		must(t, os.WriteFile(record+".hea", header, 0o644), wfdb.WriteAnnotations(record+".atr", labels))
	}
	return dir, len(right)
}

func run(t *testing.T, dir string, options Options, patterns ...string) Report {
	t.Helper()
	options.Methods = append(options.Methods, monitor.DefaultSettings())
	records, err := Records(dir, patterns)
	must(t, err)
	report, err := Run(t.Context(), records, options)
	must(t, err)
	return report
}

func TestRun_CountsBeatsAndEpisodes(t *testing.T) {
	dir, beats := database(t)
	var progress atomic.Int32
	report := run(t, dir, Options{Jobs: 3, Progress: func() { progress.Add(1) }})
	m := report.Methods[0]
	if g := m.Gross; g.Beats != 2*beats-2 || g.Missed != 1 || g.False != 3 || g.DurationS != 3*45 || progress.Load() != 3 {
		t.Errorf("got %+v after %d records", g, progress.Load())
	}
	if m.Records[2].Se != nil || m.Records[2].PPV != nil || m.Matrix["N"][noBeat] != 1 {
		t.Errorf("got %+v for the record without beat labels, and the matrix %v", m.Records[2], m.Matrix)
	}
	if asystole := m.Alarms[0]; asystole.Raised != 3 || *asystole.Episodes != 2 || *asystole.Found != 2 || *asystole.False != 1 ||
		*asystole.FalsePer24H != 24*3600/135 || *asystole.MedianDelayS < 4 || *asystole.MaxDelayS > 6 {
		t.Errorf("got %+v", asystole)
	}
	if !reflect.DeepEqual(report, run(t, dir, Options{Jobs: 1})) {
		t.Error("the report depends on the number of jobs")
	}
	late := run(t, dir, Options{From: 5 * time.Second, To: 20 * time.Second}, "a?", "a2").Methods[0]
	if g := late.Gross; len(late.Records) != 2 || g.Beats != 2*18 || g.Missed+g.False != 0 || g.DurationS != 30 || late.Alarms[0].Raised != 0 {
		t.Errorf("from 5 to 20 s: got %+v", late)
	}
}

func TestRun_RefusesAnEmptySelection(t *testing.T) {
	dir, _ := database(t)
	for _, pattern := range []string{"c*", "["} {
		if _, err := Records(dir, []string{"a1", pattern}); !errors.Is(err, ErrSelection) {
			t.Errorf("%q: got %v", pattern, err)
		}
	}
	options := Options{Methods: []monitor.Settings{monitor.DefaultSettings()}, From: LearningPeriod}
	if _, err := Run(t.Context(), []string{filepath.Join(dir, "a1")}, options); !errors.Is(err, ErrSelection) {
		t.Errorf("got %v", err)
	}
}

func TestWriteTables(t *testing.T) {
	settings := monitor.DefaultSettings()
	settings.Pipeline.Detector, settings.Pipeline.Classifier = "fsm", "none"
	hit := score.Pair{Truth: "V", Found: "V", Published: true}
	minute := score.Span{To: time.Minute}
	runs := score.Runs{Ventricular: [3]score.RunTally{1: {True: 4, Missed: 1, Found: 6, False: 3}}}
	method := newMethod(settings, []outcome{
		{name: "a", span: minute, withheld: 6 * time.Second, pairs: []score.Pair{hit, hit, hit}, runs: runs},
		{name: "\x1b", span: minute, pairs: []score.Pair{{Truth: "N"}, {Found: "V"}}, alarms: []score.Alarm{{Kind: alarms.LeadOff}}},
	})
	for methods, rows := range map[int][]string{
		1: {
			"a 3 0 0 100.00 100.00 100.00 100.00 100.00 100.00 - - 10.00", `"\x1b" 1 1 1 0.00 0.00`,
			"Gross 4 1 1 75.00 75.00 75.00 100.00 100.00 75.00 - - 5.00", "Average 50.00 50.00 50.00 100.00 100.00 50.00 - -",
			"V 0 0 3 0 0 0", "none 0 0 1 0 0 0", "lead_off 1 - - -", "V short 4 1 75.00 6 3 50.00 V long 0 0 - 0 0 -",
		},
		2: {"Record fsm/none fsm/none a 0 + 0 0 + 0", "fsm/none 4 1 1 75.00", "fsm/none - / - 75 / 50"},
	} {
		var text strings.Builder
		must(t, Report{[]Method{method, method}[:methods]}.WriteTables(&text))
		for _, row := range rows {
			if !strings.Contains(strings.Join(strings.Fields(text.String()), " "), row) {
				t.Errorf("no row %q in\n%s", row, &text)
			}
		}
	}
}
