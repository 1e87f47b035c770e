package daemon

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/wire/message"
)

func TestHookupIsJudgedAfterEachChangeUntilItPasses(t *testing.T) {
	patient, err := synth.New(synth.Script{RateHz: 250, Leads: []string{"I", "II"}, Segments: []synth.Segment{
		{Duration: 12 * time.Second, Noise: synth.Noise{MotionMV: 1}},
		{Duration: 28 * time.Second},
		{Duration: 30 * time.Second, Off: acquire.LL},
		{Duration: 30 * time.Second},
	}})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	h := &hookup{layout: patient.Layout(), from: settleTime, publish: func(m *message.Hookup) {
		got = append(got, fmt.Sprintf("%.0f-%.0f %v %s", m.FromS, m.ToS, m.Acceptable, m.Leads[1].Cause))
	}}
	m, err := monitor.New(patient.Layout(), monitor.DefaultSettings())
	if err == nil {
		err = m.Run(t.Context(), patient, func(step *monitor.Step) error { return h.observe(step.Frame) })
	}
	if want := []string{"2-12 false motion", "12-22 true ", "42-52 false missing", "72-82 true "}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
