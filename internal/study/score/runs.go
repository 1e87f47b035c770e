package score

import (
	"cmp"
	"slices"
	"strings"

	"ecgd/pipeline"
)

// longRun is the length from which a run is long. EC57 counts no further.
const longRun = 6

// shortestRuns holds the fewest beats of a couplet, a short run and a long one.
var shortestRuns = [...]int{2, 3, longRun}

// RunTally counts the runs of one length. One run may span several of the other side, so each side has its own matches.
type RunTally struct {
	// True counts the labelled runs, and Missed those in which no run that long was found.
	True, Missed int
	// Found counts the runs found, and False those in which no run that long is labelled.
	Found, False int
}

// Runs holds the scores of couplets, short runs and long runs, over one or more records.
type Runs struct {
	Ventricular, Supraventricular [len(shortestRuns)]RunTally
}

// Add scores the runs of one more record that touch a span. A withheld beat ends a run, as an unclassified one does.
func (r *Runs) Add(reference Reference, found []pipeline.Beat, episodes []pipeline.Episode, within Span) {
	beats := make([]Label, len(found))
	for i, beat := range found {
		if beats[i] = (Label{beat.At, beat.Class}); !beat.Published {
			beats[i].Class = pipeline.Unclassified
		}
	}
	// Fibrillation is a long run. So is a run whose beats could not be counted.
	var ventricular, atrial []Span
	for _, e := range episodes {
		switch span := (Span{e.Onset, e.End}); {
		case e.Kind == pipeline.VentricularFibrillation, e.Kind == pipeline.VentricularRun && (e.Beats == 0 || e.Beats >= longRun):
			ventricular = append(ventricular, span)
		case e.Kind == pipeline.AtrialFibrillation:
			atrial = append(atrial, span)
		}
	}
	compareRuns(&r.Ventricular, within,
		newTrack(reference.Beats, slices.Concat(reference.Flutter, reference.spansFrom("VF")), pipeline.Ventricular, pipeline.Fusion),
		newTrack(beats, ventricular, pipeline.Ventricular, pipeline.Fusion))
	compareRuns(&r.Supraventricular, within,
		newTrack(reference.Beats, reference.spansFrom("AF"), pipeline.Supraventricular), newTrack(beats, atrial, pipeline.Supraventricular))
}

// spansFrom returns the stretches of the rhythms whose names begin so: fibrillation and flutter share their first letters.
func (r Reference) spansFrom(prefix string) (spans []Span) {
	for _, rhythm := range r.Rhythms {
		if strings.HasPrefix(rhythm.Name, prefix) {
			spans = append(spans, rhythm.Span)
		}
	}
	return spans
}

func compareRuns(tallies *[len(shortestRuns)]RunTally, within Span, truth, found track) {
	for _, run := range truth.runs(within) {
		size := sizeOf(run.beats)
		if tallies[size].True++; found.longestIn(run.Span) < shortestRuns[size] {
			tallies[size].Missed++
		}
	}
	for _, run := range found.runs(within) {
		size := sizeOf(run.beats)
		if tallies[size].Found++; truth.longestIn(run.Span) < shortestRuns[size] {
			tallies[size].False++
		}
	}
}

func sizeOf(beats int) int {
	next, _ := slices.BinarySearch(shortestRuns[:], beats+1)
	return next - 1
}

// A track holds one side's beats and fibrillation, in order and without overlap.
type track []piece

// piece is a stretch that adds so many beats to a run. One with none ends the run.
type piece struct {
	Span
	beats int
}

func newTrack(beats []Label, long []Span, members ...pipeline.Class) (t track) {
	var all track
	for _, span := range long {
		all = append(all, piece{span, longRun})
	}
	for _, beat := range beats {
		if all = append(all, piece{Span: Span{beat.At, beat.At}}); slices.Contains(members, beat.Class) {
			all[len(all)-1].beats = 1
		}
	}
	slices.SortStableFunc(all, func(a, b piece) int { return cmp.Compare(a.From, b.From) })
	for _, p := range all {
		if n := len(t); n > 0 && t[n-1].beats == longRun && p.From <= t[n-1].To {
			t[n-1].To = max(t[n-1].To, p.To)
		} else {
			t = append(t, p)
		}
	}
	return t
}

// runs returns the couplets and runs that touch a span.
func (t track) runs(within Span) (runs []piece) {
	var run piece
	for _, p := range append(slices.Clip(t), piece{}) {
		switch {
		case p.beats > 0 && run.beats == 0:
			run = p
		case p.beats > 0:
			run.To, run.beats = p.To, run.beats+p.beats
		default:
			if run.beats >= shortestRuns[0] && run.To >= within.From && run.From <= within.To {
				runs = append(runs, run)
			}
			run = piece{}
		}
	}
	return runs
}

// longestIn returns the most beats in a row within a span, or within the match window of its ends.
func (t track) longestIn(span Span) (longest int) {
	first, _ := slices.BinarySearchFunc(t, span, func(p piece, s Span) int { return cmp.Compare(p.To, s.From-matchWindow) })
	beats := 0
	for _, p := range t[first:] {
		if p.From-matchWindow > span.To {
			break
		}
		if beats += p.beats; p.beats == 0 {
			beats = 0
		}
		longest = max(longest, beats)
	}
	return longest
}
