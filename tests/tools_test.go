package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

// Scored against its own annotation file, an analysis must be perfect.
func TestAnnotationFileHoldsEveryBeatAndClass(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Dir(fixtureRecord))); err != nil {
		t.Fatal(err)
	}
	lines := start(t, "analyze", fixtureRecord, "--json", "--annotations", filepath.Join(dir, "synthetic.atr")).expectExit(0).stdout.String()
	beats := strings.Count(lines, `"type":"beat"`)
	report := decodeOutput[struct {
		Methods []struct {
			Gross  struct{ Beats, Missed, False int }
			Matrix map[string]map[string]int
		}
	}](t, "eval", dir, "--json")
	method, agreed := report.Methods[0], 0
	for class, found := range method.Matrix {
		agreed += found[class]
	}
	if beats < 40 || method.Gross.Beats != beats || agreed != beats || method.Gross.Missed+method.Gross.False != 0 {
		t.Errorf("analyze found %d beats, and eval gives %+v", beats, method)
	}
}

type verdict struct {
	Acceptable bool
	Leads      []struct{ Name, Cause string }
}

func TestQualityAndTheDaemonNameTheBadLead(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile(fixtureRecord + ".dat")
	if err != nil {
		t.Fatal(err)
	}
	text := "I (uV);II (uV)\n"
	for at := 0; at < 14*250*4; at += 4 {
		text += fmt.Sprintf("%d;NaN\n", int16(data[at+1])<<8|int16(data[at]))
	}
	path := writeFile(t, filepath.Join(t.TempDir(), "r.csv"), "Sample rate: 250 Hz\n"+text)

	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	newRig(t).run(broker.URL(), "source: {emulate: %q, speed: 20}", path).expectExit(0)
	awaitOffline(t, subscriber, "")
	verdicts := append(mosquittotest.Decode[verdict](subscriber, "ecg/kit/hookup"), decodeOutput[verdict](t, "quality", path, "--json"))
	for _, v := range verdicts {
		if len(verdicts) < 2 || v.Acceptable || v.Leads[0].Cause != "" || v.Leads[1].Name != "II" || v.Leads[1].Cause != "missing" {
			t.Errorf("got %+v", verdicts)
		}
	}
	if got := start(t, "quality", path, "--leads", "0").expectExit(0).stdout.String(); !strings.HasPrefix(got, "Acceptable") {
		t.Errorf("got %s", got)
	}
}

func TestToolsTellBadUsageFromBadFiles(t *testing.T) {
	t.Parallel()
	short := writeFile(t, filepath.Join(t.TempDir(), "short.csv"), "mV\n"+strings.Repeat("0.1\n0.5\n", 100))
	for command, want := range map[string]struct {
		code int
		text string
	}{
		"analyze " + short:                       {2, "--rate"},
		"analyze " + short + " --rate 50":        {2, "outside 100 to 8000"},
		"quality " + short + " --rate 100":       {1, "too short"},
		"eval " + filepath.Dir(short):            {1, ".atr"},
		"eval ../testdata nobody":                {2, "nobody"},
		"eval ../testdata --learning-period":     {2, "ends before 5m"},
		"eval ../testdata --from 9s --to 3s":     {2, "--to"},
		"eval ../testdata --detector fsm,oracle": {2, "oracle"},
		"eval ../testdata --leads 5":             {2, "no lead 5"},
	} {
		p := start(t, strings.Fields(command)...).expectExit(want.code)
		if text := p.stderr.String(); strings.Count(text, "\n") != 1 || !strings.Contains(text, want.text) || p.stdout.String() != "" {
			t.Errorf("%s: want one line with %q on stderr, and nothing else", command, want.text)
		}
	}
}
