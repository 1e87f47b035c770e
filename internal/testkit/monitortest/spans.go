package monitortest

import (
	"cmp"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/study/score"
)

// Spans is a set of times, as stretches in order that do not overlap.
type Spans []score.Span

// Union joins stretches in any order.
func Union(stretches ...score.Span) (joined Spans) {
	for _, s := range slices.SortedFunc(slices.Values(stretches), func(a, b score.Span) int { return cmp.Compare(a.From, b.From) }) {
		if n := len(joined); n > 0 && s.From <= joined[n-1].To {
			joined[n-1].To = max(joined[n-1].To, s.To)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

// Shared returns how much of the set lies in some stretches, which must not overlap.
func (s Spans) Shared(others ...score.Span) (length time.Duration) {
	for _, a := range s {
		for _, b := range others {
			length += max(0, min(a.To, b.To)-max(a.From, b.From))
		}
	}
	return length
}

// Length returns how much time the set holds.
func (s Spans) Length() time.Duration { return s.Shared(s...) }

// Rhythms returns where, up to its end, a record is labelled with one of some rhythms. Flutter counts as "VF".
func Rhythms(reference score.Reference, end time.Duration, names ...string) Spans {
	spans := reference.SpansOf(names)
	for i := range spans {
		spans[i].To = min(spans[i].To, end)
	}
	return Union(spans...)
}

// Active returns when alarms of some kinds were active.
func (r Result) Active(kinds ...alarms.Kind) Spans {
	return r.spans(kinds, func(raised, cleared alarms.Event) score.Span { return score.Span{From: raised.At, To: cleared.At} })
}

// Held returns when, by their own account, the conditions of alarms of some kinds held.
func (r Result) Held(kinds ...alarms.Kind) Spans {
	return r.spans(kinds, func(raised, cleared alarms.Event) score.Span { return score.Span{From: raised.Onset, To: cleared.End} })
}

// ActivePercent returns for how much of a stretch alarms of some kinds were active.
func (r Result) ActivePercent(from, to time.Duration, kinds ...alarms.Kind) float64 {
	return Percent(r.Active(kinds...).Shared(score.Span{From: from, To: to}), to-from)
}

func (r Result) spans(kinds []alarms.Kind, of func(raised, cleared alarms.Event) score.Span) Spans {
	var each []score.Span
	for _, raised := range r.Alarms {
		if raised.State != alarms.Raised || !slices.Contains(kinds, raised.Kind) {
			continue
		}
		cleared := alarms.Event{At: r.Length, End: r.Length}
		if i := slices.IndexFunc(r.Alarms, func(e alarms.Event) bool { return e.ID == raised.ID && e.State == alarms.Cleared }); i >= 0 {
			cleared = r.Alarms[i]
		}
		each = append(each, of(raised, cleared))
	}
	return Union(each...)
}
