package holter

import (
	"cmp"
	"slices"

	"ecgd/internal/wire/message"
)

// stretch is a summary, placed in the report's time.
type stretch struct {
	*message.Summary
	fromS, toS float64
}

func (s stretch) lengthS() float64 { return s.toS - s.fromS }

func (s stretch) middleS() float64 { return (s.fromS + s.toS) / 2 }

// place returns where an offset of the summary's stream lies in the report.
func (s stretch) place(offsetS float64) float64 { return s.toS + offsetS - s.ToS }

func (in *Input) stretchOf(summary *message.Summary) stretch {
	toS := in.offsetS(summary.Time.Time)
	return stretch{summary, toS - (summary.ToS - summary.FromS), toS}
}

// stretches returns each summary whose middle lies in the span, once and in order.
func (in *Input) stretches(summaries []message.Summary) []stretch {
	type key struct {
		stream string
		fromS  float64
	}
	list, seen := make([]stretch, 0, len(summaries)), make(map[key]bool, len(summaries))
	for i := range summaries {
		s := in.stretchOf(&summaries[i])
		if k := (key{s.Stream, s.FromS}); s.lengthS() > 0 && s.middleS() >= 0 && s.middleS() < in.lengthS() && !seen[k] {
			list, seen[k] = append(list, s), true
		}
	}
	slices.SortFunc(list, func(a, b stretch) int { return cmp.Compare(a.fromS, b.fromS) })
	return list
}
