package score

import (
	"math"
	"testing"
	"time"
	"unicode"

	"ecgd/pipeline"
)

func TestRuns_AreMatchedAsEC57Says(t *testing.T) {
	const s = time.Second
	type tallies = [3]RunTally // couplets, short runs and long runs
	for name, c := range map[string]struct {
		// A letter is a beat, in lower case if it is withheld. They are a second apart.
		truth, found string
		rhythms      []Rhythm
		episodes     []pipeline.Episode
		from         time.Duration
		want         Runs
	}{
		"a fusion beat belongs to a run": {truth: "NFVNVN", found: "NVVNVN", want: Runs{Ventricular: tallies{{1, 0, 1, 0}}}},
		"a withheld beat does not":       {truth: "NVVN", found: "NVvN", want: Runs{Ventricular: tallies{{1, 1, 0, 0}}}},
		"a couplet in a longer run":      {truth: "NVVNN", found: "NVVVN", want: Runs{Ventricular: tallies{{1, 0, 0, 0}, {0, 0, 1, 1}}}},
		"a couplet a beat late":          {truth: "NVVNN", found: "NNVVN", want: Runs{Ventricular: tallies{{1, 1, 1, 1}}}},
		"a long run in two":              {truth: "NVVVVVVN", found: "NVVVNVVN", want: Runs{Ventricular: tallies{{0, 0, 1, 0}, {0, 0, 1, 0}, {1, 1, 0, 0}}}},
		"five beats are a short run":     {truth: "SSSSSVV", found: "NSSSNNN", want: Runs{tallies{{1, 1, 0, 0}}, tallies{1: {1, 0, 1, 0}}}},
		"before the span":                {truth: "VVNNVV", found: "NNNNVV", from: 2 * s, want: Runs{Ventricular: tallies{{1, 0, 1, 0}}}},
		"flutter to the end": {
			truth: "NNNNNNN", found: "NNNVVNN", rhythms: []Rhythm{{Span{2 * s, math.MaxInt64}, "VFL"}},
			want: Runs{Ventricular: tallies{{0, 0, 1, 0}, {}, {1, 1, 0, 0}}},
		},
		"fibrillation that was found": {
			truth: "NNNNVNNNSSN", found: "NNNNVNNNNNN", rhythms: []Rhythm{{Span{s, 6 * s}, "AFIB"}},
			episodes: []pipeline.Episode{{Kind: pipeline.AtrialFibrillation, Onset: 3 * s, End: 9 * s}},
			want:     Runs{Supraventricular: tallies{{1, 0, 0, 0}, {}, {1, 0, 1, 0}}},
		},
	} {
		reference := Reference{Rhythms: c.rhythms}
		var found []pipeline.Beat
		for i, letter := range c.found {
			at := time.Duration(i) * s
			reference.Beats = append(reference.Beats, Label{at, pipeline.Class(c.truth[i : i+1])})
			found = append(found, pipeline.Beat{At: at + matchWindow, Class: pipeline.Class(unicode.ToUpper(letter)), Published: unicode.IsUpper(letter)})
		}
		var got Runs
		if got.Add(reference, found, c.episodes, Span{c.from, time.Minute}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
