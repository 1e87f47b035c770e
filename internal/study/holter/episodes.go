package holter

import (
	"cmp"
	"slices"

	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// episode is one as its stream told it, and as a Moment in the report's time.
type episode struct {
	Moment
	stream string
	told   *message.EpisodeFields
}

func (e *episode) kind() pipeline.EpisodeKind { return e.told.Kind }

// sameAs reports whether a later word of its stream is about this episode. An open one's onset may yet be corrected.
func (e *episode) sameAs(later *episode) bool {
	a, b := e.told, later.told
	return e.stream == later.stream && a.Kind == b.Kind && (a.OnsetS == b.OnsetS || e.Open && b.OnsetS < a.EndS)
}

// episodes returns the last word on each episode that touches the span, cut to the span, by onset.
func (in *Input) episodes() []episode {
	list := make([]episode, 0, len(in.Episodes))
	add := func(stream string, told *message.EpisodeFields, onsetS float64, open bool) {
		moment := Moment{OnsetS: onsetS, EndS: onsetS + told.EndS - told.OnsetS, Beats: told.Beats, RateBPM: told.RateBPM, Open: open}
		list = append(list, episode{moment, stream, told})
	}
	for i := range in.Summaries {
		s := in.stretchOf(&in.Summaries[i])
		for j := range s.Ongoing {
			add(s.Stream, &s.Ongoing[j], s.place(s.Ongoing[j].OnsetS), true)
		}
	}
	for i := range in.Episodes {
		e := &in.Episodes[i]
		add(e.Stream, &e.EpisodeFields, in.offsetS(e.Onset.Time), false)
	}
	slices.SortStableFunc(list, func(a, b episode) int {
		return cmp.Or(cmp.Compare(a.stream, b.stream), cmp.Compare(a.kind(), b.kind()), cmp.Compare(a.told.OffsetS, b.told.OffsetS), cmp.Compare(a.told.OnsetS, b.told.OnsetS))
	})
	kept, lengthS := list[:0], in.lengthS()
	for i, e := range list {
		if i+1 < len(list) && e.sameAs(&list[i+1]) || e.EndS < max(e.OnsetS, 0) || e.OnsetS >= lengthS {
			continue
		}
		e.Open = e.Open || e.OnsetS < 0 || e.EndS > lengthS
		e.OnsetS, e.EndS = max(e.OnsetS, 0), min(e.EndS, lengthS)
		kept = append(kept, e)
	}
	slices.SortStableFunc(kept, func(a, b episode) int { return cmp.Compare(a.OnsetS, b.OnsetS) })
	return kept
}
