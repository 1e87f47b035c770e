// Package monitortest is the harness of the tests of the analysis: it makes signals, runs the monitor on them, and judges the result.
package monitortest

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/ecgdata"
	"ecgd/pipeline"
)

// Result is all that the monitor found.
type Result struct {
	Beats     []pipeline.Beat
	Qualities []pipeline.Quality
	Alarms    []alarms.Event
	Length    time.Duration
	// Learned is what the monitor knew of the patient at the end.
	Learned []byte
}

// Events returns the alarm events of one kind and state.
func (r Result) Events(kind alarms.Kind, state alarms.State) []alarms.Event {
	var events []alarms.Event
	for _, event := range r.Alarms {
		if event.Kind == kind && event.State == state {
			events = append(events, event)
		}
	}
	return events
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Run analyses a source to its end.
func Run(t testing.TB, source acquire.Source, settings monitor.Settings) Result {
	t.Helper()
	m, err := monitor.New(source.Layout(), settings)
	must(t, err)
	return collect(t, m, source)
}

// Restart analyses a source with a new monitor that resumes where an earlier one ended.
func Restart(t testing.TB, earlier Result, source acquire.Source, settings monitor.Settings) Result {
	t.Helper()
	var active []alarms.Kind
	for _, event := range earlier.Alarms {
		if active = slices.DeleteFunc(active, func(kind alarms.Kind) bool { return kind == event.Kind }); event.State != alarms.Cleared {
			active = append(active, event.Kind)
		}
	}
	m, err := monitor.New(source.Layout(), settings)
	must(t, err)
	must(t, m.Resume(earlier.Learned, active))
	return collect(t, m, source)
}

func collect(t testing.TB, m *monitor.Monitor, source acquire.Source) (result Result) {
	t.Helper()
	must(t, m.Run(t.Context(), source, func(step *monitor.Step) error {
		result.Beats, result.Alarms = append(result.Beats, step.Beats...), append(result.Alarms, step.Alarms...)
		if step.QualityChanged {
			result.Qualities = append(result.Qualities, step.Quality)
		}
		result.Length = step.Now
		return nil
	}))
	result.Learned = m.Learned()
	return result
}

// Synth returns a script's source, and its visible beats.
func Synth(t testing.TB, script synth.Script) (*synth.Synth, score.Reference) {
	t.Helper()
	source, err := synth.New(script)
	must(t, err)
	var reference score.Reference
	for _, beat := range source.Beats() {
		if !beat.Hidden {
			reference.Beats = append(reference.Beats, score.Label{At: beat.At, Class: pipeline.Class(beat.Class)})
		}
	}
	return source, reference
}

// Script analyses a synthetic ECG, and scores its beats.
func Script(t testing.TB, script synth.Script, settings monitor.Settings) (Result, score.Beats) {
	t.Helper()
	source, reference := Synth(t, script)
	result := Run(t, source, settings)
	var scores score.Beats
	scores.Add(reference, result.Beats)
	return result, scores
}

// Records returns the records of a public database that match any pattern, without ".hea".
// It skips the test if the data is absent, or with -short.
func Records(t testing.TB, database string, patterns ...string) []string {
	t.Helper()
	if testing.Short() {
		t.Skip("whole databases are not analysed with -short")
	}
	var records []string
	for _, pattern := range patterns {
		headers, err := filepath.Glob(filepath.Join(ecgdata.Dir(t, database), pattern+".hea"))
		must(t, err)
		if len(headers) == 0 {
			t.Fatalf("%s has no record %s", database, pattern)
		}
		for _, header := range headers {
			records = append(records, header[:len(header)-len(".hea")])
		}
	}
	return records
}

// Record analyses some leads of a recording, or all of them.
func Record(t testing.TB, path string, settings monitor.Settings, leads ...int) Result {
	t.Helper()
	reader, err := recording.Open(path, recording.Options{Leads: leads})
	must(t, err)
	result := Run(t, reader, settings)
	must(t, reader.Close())
	return result
}

// Score analyses labelled records, and returns their gross scores.
func Score(t testing.TB, records []string, settings monitor.Settings, leads ...int) score.Beats {
	t.Helper()
	var scores score.Beats
	for _, record := range records {
		scores.Add(Reference(t, record), Record(t, record, settings, leads...).Beats)
	}
	return scores
}
