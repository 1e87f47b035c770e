package score

import (
	"cmp"
	"slices"
	"time"

	"ecgd/alarms"
)

// slack is how far from a labelled episode an alarm may lie: a rule waits for its beats' classes,
// and a rhythm label stands somewhere between two beats.
const slack = 5 * time.Second

// Alarm is one alarm, from its condition's onset until it cleared or the record ended.
type Alarm struct {
	Kind                   alarms.Kind
	Onset, Raised, Cleared time.Duration
}

// Condition says which labels an alarm kind is judged by.
type Condition struct {
	Kind alarms.Kind
	// shortest is the length from which an episode must be found. An alarm on a shorter one is not false.
	shortest time.Duration
	rhythms  []string
	// silence adds the long intervals between labelled beats.
	silence bool
	// kin is another kind whose alarms find these episodes too.
	kin alarms.Kind
	// neutral holds rhythms in which an alarm is neither right nor wrong.
	neutral []string
}

// Conditions returns the kinds that PhysioNet's labels can judge.
func Conditions(settings alarms.Settings) []Condition {
	fibrillation := []string{"VF", "VFIB", "VFL"}
	return []Condition{
		{Kind: alarms.Asystole, shortest: settings.Asystole.After, rhythms: []string{"ASYS"}, silence: true},
		{
			Kind: alarms.VentricularFibrillation, shortest: 10 * time.Second, rhythms: fibrillation,
			kin: alarms.VentricularTachycardia, neutral: []string{"VT"},
		},
		{
			Kind: alarms.VentricularTachycardia, shortest: 3 * time.Second, rhythms: []string{"VT"},
			kin: alarms.VentricularFibrillation, neutral: fibrillation,
		},
		{Kind: alarms.Pause, shortest: settings.Pause.After, silence: true, kin: alarms.Asystole, neutral: []string{"ASYS"}},
		{Kind: alarms.AtrialFibrillation, shortest: 30 * time.Second, rhythms: []string{"AFIB"}, neutral: []string{"AFL"}},
		{Kind: alarms.Bigeminy, shortest: 10 * time.Second, rhythms: []string{"B"}},
		{Kind: alarms.Trigeminy, shortest: 10 * time.Second, rhythms: []string{"T"}},
	}
}

// Episodes holds the scores of one alarm kind over one or more records.
type Episodes struct {
	True, False int
	// Delays has, for each episode found, the time from its start to the alarm.
	Delays []time.Duration
	// Judged is the length of signal that had labels to judge by.
	Judged time.Duration
}

// Add scores one more record's episodes, as far as they lie within a span, and the alarms raised in it, which must be in order.
func (e *Episodes) Add(c Condition, reference Reference, raised []Alarm, within Span) {
	hasRhythms := len(reference.Rhythms)+len(reference.Flutter) > 0
	if !hasRhythms && (!c.silence || len(reference.Beats) == 0) {
		return
	}
	e.Judged += within.To - within.From
	episodes := c.episodes(reference)
	for _, episode := range episodes {
		episode = Span{max(episode.From, within.From), min(episode.To, within.To)}
		if episode.To-episode.From < c.shortest {
			continue
		}
		e.True++
		if i := slices.IndexFunc(raised, func(a Alarm) bool {
			return (a.Kind == c.Kind || a.Kind == c.kin) && a.Raised-slack <= episode.To && a.Cleared >= episode.From
		}); i >= 0 {
			e.Delays = append(e.Delays, max(raised[i].Raised-episode.From, 0))
		}
	}
	excused := slices.Concat(episodes, reference.SpansOf(c.neutral))
	for _, alarm := range raised {
		if alarm.Kind == c.Kind && within.Contains(alarm.Raised) && !slices.ContainsFunc(excused, func(s Span) bool {
			return alarm.Onset-slack <= s.To && alarm.Cleared+slack >= s.From
		}) {
			e.False++
		}
	}
}

// episodes returns the condition's stretches in order, with those that touch joined, unless a beat parts them.
func (c Condition) episodes(reference Reference) []Span {
	spans := reference.SpansOf(c.rhythms)
	if c.silence {
		spans = append(spans, reference.silences(c.shortest)...)
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.From, b.From) })
	var joined []Span
	for _, span := range spans {
		if n := len(joined); n > 0 && (span.From < joined[n-1].To || span.From == joined[n-1].To && !c.silence) {
			joined[n-1].To = max(joined[n-1].To, span.To)
		} else {
			joined = append(joined, span)
		}
	}
	return joined
}

// SpansOf returns the stretches with any of these rhythms. Those between [ and ] count as "VF".
func (r Reference) SpansOf(names []string) []Span {
	var spans []Span
	if slices.Contains(names, "VF") {
		spans = append(spans, r.Flutter...)
	}
	for _, rhythm := range r.Rhythms {
		if slices.Contains(names, rhythm.Name) {
			spans = append(spans, rhythm.Span)
		}
	}
	return spans
}

func (r Reference) silences(shortest time.Duration) []Span {
	var spans []Span
	for i := 1; i < len(r.Beats); i++ {
		between := Span{r.Beats[i-1].At, r.Beats[i].At}
		if between.To-between.From >= shortest && !slices.ContainsFunc(r.Flutter, func(s Span) bool { return between.Contains(s.From) }) {
			spans = append(spans, between)
		}
	}
	return spans
}
