package message

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Whole names the strip of which a message holds a stretch. A part is placed by its offsets and not by a number,
// because it may be cut again if the link grows slower.
type Whole struct {
	ID    string  `json:"id"`
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
}

// WholeID is the same for a strip and all its parts, and differs between strips.
func (s *Strip) WholeID() string {
	if s.PartOf != nil {
		return s.PartOf.ID
	}
	return fmt.Sprintf("%s-%s-%d", s.Stream, TopicStrips, s.Seq)
}

// Cut returns the strip as count consecutive parts, or as one for each sample if those are fewer.
// They share its header and its samples.
func (s *Strip) Cut(count int) []Strip {
	whole := cmp.Or(s.PartOf, &Whole{s.WholeID(), s.FromS, s.ToS})
	parts := make([]Strip, min(count, s.samples()))
	beats := s.Beats
	for i := range parts {
		from, to := i*s.samples()/len(parts), (i+1)*s.samples()/len(parts)
		part := *s
		part.PartOf, part.Leads = whole, nil
		part.From.Time, part.FromS = s.timeOf(from)
		_, part.ToS = s.timeOf(to)
		for _, lead := range s.Leads {
			part.Leads = append(part.Leads, StripLead{lead.Name, lead.UV[from:to]})
		}
		own := slices.IndexFunc(beats, func(beat BeatFields) bool { return beat.OffsetS >= part.ToS })
		if own < 0 || to == s.samples() {
			own = len(beats)
		}
		part.Beats, beats = append([]BeatFields{}, beats[:own]...), beats[own:]
		parts[i] = part
	}
	return parts
}

func (s *Strip) timeOf(index int) (at time.Time, offsetS float64) {
	since := time.Duration(index) * time.Second / time.Duration(s.RateHz)
	return s.From.Add(since), math.Round(1000*(s.FromS+since.Seconds())) / 1000
}

// JoinStrip puts together the messages that have one WholeID, as ParseStrip returns them. They may be in any order,
// repeat and overlap, and one may be the whole. While some are missing, complete is false and their samples are NaN.
// The header is that of the earliest part.
func JoinStrip(parts []Strip) (whole Strip, complete bool, err error) {
	// A message must not be able to claim any amount of memory.
	const mostSamples = 1 << 22
	if len(parts) == 0 {
		return Strip{}, false, errors.New("a strip has no parts")
	}
	if i := slices.IndexFunc(parts, func(part Strip) bool { return part.PartOf == nil }); i >= 0 {
		return parts[i], true, nil
	}
	first := slices.MinFunc(parts, func(a, b Strip) int { return cmp.Compare(a.FromS, b.FromS) })
	span := *first.PartOf
	indexOf := func(offsetS float64) float64 { return math.Round((offsetS - span.FromS) * float64(first.RateHz)) }
	length := indexOf(span.ToS)
	if length < 1 || length*float64(max(len(first.Leads), 1)) > mostSamples {
		return Strip{}, false, fmt.Errorf("strip %s cannot run from %v to %v s", span.ID, span.FromS, span.ToS)
	}
	whole = first
	whole.PartOf, whole.FromS, whole.ToS, whole.Beats, whole.Leads = nil, span.FromS, span.ToS, []BeatFields{}, nil
	for _, lead := range first.Leads {
		whole.Leads = append(whole.Leads, StripLead{lead.Name, slices.Repeat(Microvolts{float32(math.NaN())}, int(length))})
	}
	covered := make([]bool, int(length))
	for _, part := range parts {
		at := indexOf(part.FromS)
		if part.check() != nil || *part.PartOf != span || part.RateHz != first.RateHz || at < 0 || at+float64(part.samples()) > length ||
			!slices.EqualFunc(part.Leads, first.Leads, func(a, b StripLead) bool { return a.Name == b.Name }) {
			return Strip{}, false, fmt.Errorf("the part from %v s does not fit strip %s", part.FromS, span.ID)
		}
		for i, lead := range part.Leads {
			copy(whole.Leads[i].UV[int(at):], lead.UV)
		}
		for i := range part.samples() {
			covered[int(at)+i] = true
		}
		whole.Beats = append(whole.Beats, part.Beats...)
	}
	whole.From.Time, _ = first.timeOf(-int(indexOf(first.FromS)))
	slices.SortFunc(whole.Beats, func(a, b BeatFields) int { return cmp.Compare(a.OffsetS, b.OffsetS) })
	whole.Beats = slices.CompactFunc(whole.Beats, func(a, b BeatFields) bool { return a.OffsetS == b.OffsetS })
	return whole, !slices.Contains(covered, false), nil
}

// Cut returns a batch as count consecutive ones, or as one for each beat if those are fewer.
func (b *Beats) Cut(count int) []Beats {
	parts := make([]Beats, min(count, len(b.Beats)))
	for i := range parts {
		from, to := i*len(b.Beats)/len(parts), (i+1)*len(b.Beats)/len(parts)
		parts[i] = *b
		parts[i].Beats = b.Beats[from:to]
		if i > 0 { // when each beat was decided is not known, but it was not before the beat
			edgeS := min(max(b.Beats[from].OffsetS, b.FromS), b.ToS)
			parts[i-1].ToS, parts[i].FromS, parts[i].Withheld = edgeS, edgeS, 0
		}
	}
	return parts
}
