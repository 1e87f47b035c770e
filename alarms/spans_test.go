package alarms_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/study/score"
)

// spans is a set of times, as stretches in order that do not overlap.
type spans []score.Span

func union(stretches ...score.Span) (joined spans) {
	for _, s := range slices.SortedFunc(slices.Values(stretches), func(a, b score.Span) int { return cmp.Compare(a.From, b.From) }) {
		if n := len(joined); n > 0 && s.From <= joined[n-1].To {
			joined[n-1].To = max(joined[n-1].To, s.To)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

func (s spans) shared(others ...score.Span) (length time.Duration) {
	for _, a := range s {
		for _, b := range others {
			length += max(0, min(a.To, b.To)-max(a.From, b.From))
		}
	}
	return length
}

func (s spans) length() time.Duration { return s.shared(s...) }

// labelled returns where a record has one of some rhythms.
func labelled(reference score.Reference, end time.Duration, names ...string) spans {
	var found []score.Span
	for _, rhythm := range reference.Rhythms {
		if slices.Contains(names, rhythm.Name) {
			found = append(found, score.Span{From: rhythm.From, To: min(rhythm.To, end)})
		}
	}
	for _, flutter := range reference.Flutter {
		if slices.Contains(names, "VF") {
			found = append(found, score.Span{From: flutter.From, To: min(flutter.To, end)})
		}
	}
	return union(found...)
}

// alarmed returns when alarms of some kinds were active and, from onset to end, when their conditions held.
func alarmed(events []alarms.Event, end time.Duration, of ...alarms.Kind) (active, held spans) {
	for _, raised := range events {
		if raised.State != alarms.Raised || !slices.Contains(of, raised.Kind) {
			continue
		}
		cleared := alarms.Event{At: end, End: end}
		if i := slices.IndexFunc(events, func(e alarms.Event) bool { return e.ID == raised.ID && e.State == alarms.Cleared }); i >= 0 {
			cleared = events[i]
		}
		active, held = append(active, score.Span{From: raised.At, To: cleared.At}), append(held, score.Span{From: raised.Onset, To: cleared.End})
	}
	return union(active...), union(held...)
}

func percent[T int | time.Duration](part, whole T) float64 {
	return 100 * float64(part) / float64(whole)
}

// within logs a figure, and fails the test if it is outside its bounds.
func within(t *testing.T, name string, figure, least, most float64) {
	t.Helper()
	t.Logf("%s: %.4g", name, figure)
	if !(figure >= least && figure <= most) {
		t.Errorf("%s is outside %v to %v", name, least, most)
	}
}
