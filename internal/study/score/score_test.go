package score

import (
	"testing"
	"time"

	"ecgd/pipeline"
)

func TestBeats(t *testing.T) {
	const ms = time.Millisecond
	reference := Reference{
		Beats:   []Label{{1000 * ms, "N"}, {2000 * ms, "V"}, {3000 * ms, "F"}, {4000 * ms, "S"}},
		Flutter: []Span{{5000 * ms, 6000 * ms}},
	}
	var got Beats
	got.Add(reference, []pipeline.Beat{
		{At: 900 * ms, Class: "V", Published: true}, // the next is nearer
		{At: 1050 * ms, Class: "N", Published: true},
		{At: 2150 * ms, Class: "V"},
		{At: 3000 * ms, Class: "V", Published: true},
		{At: 4151 * ms, Class: "S"}, // too late
		{At: 5500 * ms, Class: "V", Published: true},
	})
	want := Beats{Detected: Tally{4, 5, 3}, Published: Tally{4, 3, 2}, Ventricular: Tally{1, 2, 1}, Supraventricular: Tally{1, 1, 0}}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
