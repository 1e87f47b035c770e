package monitortest

import (
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
)

// Labelled is a Signal with its true beats.
type Labelled struct {
	Signal
	Reference score.Reference
}

// Render returns the whole of a script.
func Render(t testing.TB, script synth.Script) Labelled {
	t.Helper()
	source, reference := Synth(t, script)
	return Labelled{Capture(t, source, math.MaxInt64), reference}
}

// Reference reads a record's labels.
func Reference(t testing.TB, record string) score.Reference {
	t.Helper()
	reference, err := score.ReadReference(record)
	must(t, err)
	return reference
}

// Excerpt reads the start of some leads of a labelled record, or of all of them.
func Excerpt(t testing.TB, record string, length time.Duration, leads ...int) Labelled {
	t.Helper()
	reference := Reference(t, record)
	reference.Beats = slices.DeleteFunc(reference.Beats, func(beat score.Label) bool { return beat.At >= length })
	return Labelled{Load(t, record, length, leads...), reference}
}
