// Package summary condenses a stretch of the monitor's steps into figures, which can be added up to a Holter report.
package summary

import (
	"math"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// shortestPause is where a silence becomes an episode. The frames list it as ongoing before that.
const shortestPause = 2 * time.Second

// Tally gathers the figures of one stretch after another. Its zero value starts at the stream's start.
// In a steady rhythm it allocates only in Cut.
type Tally struct {
	stretch
	rate        rate
	variability variability
	// last is kept across a Cut, so that no interval is lost to it. It ends a streak of so many beats of one class.
	last   pipeline.Beat
	streak int
	// lastNoisy is the latest time at which the signal was worse than good.
	lastNoisy time.Duration
	// afTo is how far atrial fibrillation has been counted, and afOwed how much of that no stretch has had yet.
	afTo, afOwed time.Duration
	ongoing      []pipeline.Episode
}

type stretch struct {
	from, to                      time.Duration
	classes                       map[pipeline.Class]int
	withheld                      int
	vSingles, sSingles, sCouplets int
	degraded, unusable            time.Duration
}

// Add takes the next step.
func (t *Tally) Add(step *monitor.Step) {
	elapsed := step.Now - t.to
	t.to = step.Now
	switch step.Quality.Level {
	case pipeline.Degraded:
		t.degraded, t.lastNoisy = t.degraded+elapsed, step.Settled
	case pipeline.Unusable:
		t.unusable, t.lastNoisy, t.rate.unusableAt = t.unusable+elapsed, step.Settled, step.Settled
	}
	af, inAF := find(step, pipeline.AtrialFibrillation)
	if from := max(af.Onset, t.afTo); af.End > from {
		t.afOwed, t.afTo = t.afOwed+af.End-from, af.End
	}
	for i := range step.Beats {
		beat := &step.Beats[i]
		t.count(beat)
		t.followStreak(beat, step)
		t.rate.addBeat(beat, &t.last)
		t.variability.add(beat, &t.last, !inAF && beat.Published && beat.Class == pipeline.Normal && beat.At > t.lastNoisy)
		t.last = *beat
	}
	t.rate.addStep(step, t.last.At)
	t.ongoing = append(t.ongoing[:0], step.Ongoing...)
}

// find returns the step's episode of a kind, whether it has just ended or goes on.
func find(step *monitor.Step, kind pipeline.EpisodeKind) (pipeline.Episode, bool) {
	for _, episodes := range [...][]pipeline.Episode{step.Episodes, step.Ongoing} {
		for _, episode := range episodes {
			if episode.Kind == kind && isEpisode(episode) {
				return episode, true
			}
		}
	}
	return pipeline.Episode{}, false
}

func isEpisode(e pipeline.Episode) bool {
	return e.Kind != pipeline.Pause || e.End-e.Onset >= shortestPause
}

func (t *Tally) count(beat *pipeline.Beat) {
	if t.classes == nil {
		t.classes = map[pipeline.Class]int{}
	}
	if beat.Published {
		t.classes[beat.Class]++
	} else {
		t.withheld++
	}
}

// followStreak counts the ectopic beats that are too few in a row to be an episode.
func (t *Tally) followStreak(beat *pipeline.Beat, step *monitor.Step) {
	if beat.Published && t.last.Published && beat.Class == t.last.Class && beat.RR > 0 {
		t.streak++
		return
	}
	switch class := t.last.Class; {
	case !t.last.Published:
	case class == pipeline.Ventricular && t.streak == 1:
		if run, ok := find(step, pipeline.VentricularRun); !ok || t.last.At < run.Onset { // a long run may have odd beats in it
			t.vSingles++
		}
	case class == pipeline.Supraventricular && t.streak == 1:
		t.sSingles++
	case class == pipeline.Supraventricular && t.streak == 2:
		t.sCouplets++
	}
	t.streak = 1
}

// Length returns how much signal the stretch holds.
func (t *Tally) Length() time.Duration { return t.to - t.from }

// Cut returns the stretch's figures, and starts the next stretch.
func (t *Tally) Cut() message.SummaryFields {
	// Fibrillation is known only some time after its onset. What does not fit this stretch goes to the next.
	af := min(t.afOwed, t.Length())
	t.afOwed -= af
	fields := message.SummaryFields{
		FromS: message.Seconds(t.from), ToS: message.Seconds(t.to),
		Beats: map[pipeline.Class]int{}, Withheld: t.withheld, VSingles: t.vSingles, SSingles: t.sSingles, SCouplets: t.sCouplets,
		AFS: message.Seconds(af), DegradedS: message.Seconds(t.degraded), UnusableS: message.Seconds(t.unusable),
	}
	for _, class := range message.Classes {
		fields.Beats[class] = t.classes[class]
	}
	for _, episode := range t.ongoing {
		if isEpisode(episode) {
			fields.Ongoing = append(fields.Ongoing, message.FromEpisode(episode, t.to))
		}
	}
	t.rate.cut(&fields)
	t.variability.cut(&fields)
	clear(t.classes)
	t.stretch = stretch{from: t.to, to: t.to, classes: t.classes}
	return fields
}

func tenths(value float64) *float64 { return new(math.Round(value*10) / 10) }
