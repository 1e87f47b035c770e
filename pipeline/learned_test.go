package pipeline_test

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// The file was learned from a minute of the synthesiser's sinus rhythm on lead II.
const learnedFormat1 = "testdata/learned1.json"

func TestARecalledPatientTellsASlowTachycardiaFromTheNorm(t *testing.T) {
	t.Parallel()
	golden, err := os.ReadFile(learnedFormat1)
	if err != nil {
		t.Fatal(err)
	}
	fresh, _ := monitortest.Script(t, script(synth.Segment{Duration: time.Minute}), monitor.DefaultSettings())
	for name, c := range map[string]struct {
		learned []byte
		want    pipeline.Class
	}{
		"nothing": {nil, pipeline.Normal}, "format 1": {golden, pipeline.Ventricular}, "this format": {fresh.Learned, pipeline.Ventricular},
	} {
		source, _ := monitortest.Synth(t, script(synth.Segment{Duration: time.Minute, Rhythm: synth.VentricularTachycardia, BPM: 110}))
		beats := monitortest.Restart(t, monitortest.Result{Learned: c.learned}, source, monitor.DefaultSettings()).Beats
		if got := beats[len(beats)-5].Class; got != c.want {
			t.Errorf("with %s recalled, the run ends as %s", name, got)
		}
	}
}

func TestRecallNamesWhatItCannotUse(t *testing.T) {
	t.Parallel()
	golden, err := os.ReadFile(learnedFormat1)
	if err != nil {
		t.Fatal(err)
	}
	for cause, learned := range map[string][]byte{
		"cannot be read": golden[:len(golden)/2],
		"has format 2":   bytes.Replace(golden, []byte(`"version":1`), []byte(`"version":2`), 1),
		"is of leads":    bytes.Replace(golden, []byte(`"II"`), []byte(`"V1"`), 1),
		"lacks a lead":   []byte(`{"version":1,"leads":["II"]}`),
	} {
		p, err := pipeline.New(acquire.Layout{RateHz: 500, Leads: []acquire.Lead{{Name: "II"}}}, pipeline.DefaultSettings())
		if err != nil {
			t.Fatal(err)
		}
		if err := p.Recall(learned); err == nil || !strings.Contains(err.Error(), cause) || p.Learned() != nil {
			t.Errorf("want %q and nothing learned, got %v", cause, err)
		}
	}
}
