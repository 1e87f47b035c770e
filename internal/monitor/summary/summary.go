// Package summary condenses a stretch of the monitor's steps into the figures of a Holter report.
package summary

import (
	"math"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

const (
	// minIntervals is ten seconds at 60 bpm, the shortest recording from which variability is commonly read.
	minIntervals = 10
	// An interval that differs from the one before by more than this share is taken for a missed, false or
	// misclassed beat (Malik's rule). One such would outweigh a minute of true variability.
	maxIntervalChange = 0.2
)

// Tally gathers the figures of one stretch after another. Its zero value starts at the stream's start.
// It allocates only in Cut.
type Tally struct {
	stretch
	// The last beat, kept across a Cut so that no interval is lost to it.
	last        pipeline.Beat
	lastIsClean bool
	lastEndsNN  bool
	// lastNoisy is the latest time at which the signal was worse than good.
	lastNoisy time.Duration
}

type stretch struct {
	from, to             time.Duration
	rateBPM              spread
	intervalMS, changeMS spread
	classes              map[pipeline.Class]int
	withheld             int
	degraded, unusable   time.Duration
	fibrillating         time.Duration
}

// Add takes the next step.
func (t *Tally) Add(step *monitor.Step) {
	elapsed := step.Now - t.to
	t.to = step.Now
	switch step.Quality.Level {
	case pipeline.Degraded:
		t.degraded, t.lastNoisy = t.degraded+elapsed, step.Settled
	case pipeline.Unusable:
		t.unusable, t.lastNoisy = t.unusable+elapsed, step.Settled
	}
	inAF := slices.ContainsFunc(step.Active, func(e alarms.Event) bool { return e.Kind == alarms.AtrialFibrillation })
	if inAF {
		t.fibrillating += elapsed
	}
	if step.RateKnown {
		t.rateBPM.add(step.RateBPM)
	}
	for _, beat := range step.Beats {
		t.count(beat)
		t.measure(beat, !inAF)
	}
}

func (t *Tally) count(beat pipeline.Beat) {
	if t.classes == nil {
		t.classes = map[pipeline.Class]int{}
	}
	if beat.Published {
		t.classes[beat.Class]++
	} else {
		t.withheld++
	}
}

// measure takes the normal-to-normal (NN) intervals of sinus rhythm.
func (t *Tally) measure(beat pipeline.Beat, sinus bool) {
	clean := sinus && beat.Published && beat.Class == pipeline.Normal && beat.At > t.lastNoisy
	change := beat.RR - t.last.RR
	endsNN := clean && t.lastIsClean && beat.RR > 0 && change.Abs().Seconds() <= maxIntervalChange*t.last.RR.Seconds()
	if endsNN {
		t.intervalMS.add(beat.RR.Seconds() * 1000)
		if t.lastEndsNN {
			t.changeMS.add(change.Seconds() * 1000)
		}
	}
	t.last, t.lastIsClean, t.lastEndsNN = beat, clean, endsNN
}

// Length returns how much signal the stretch holds.
func (t *Tally) Length() time.Duration { return t.to - t.from }

// Cut returns the stretch's figures, and starts the next stretch.
func (t *Tally) Cut() message.SummaryFields {
	fields := message.SummaryFields{
		FromS: message.Seconds(t.from), ToS: message.Seconds(t.to),
		Beats: map[pipeline.Class]int{}, Withheld: t.withheld, NNIntervals: int(t.intervalMS.count),
		AFS: message.Seconds(t.fibrillating), DegradedS: message.Seconds(t.degraded), UnusableS: message.Seconds(t.unusable),
	}
	for _, class := range message.Classes {
		fields.Beats[class] = t.classes[class]
	}
	if t.rateBPM.count > 0 {
		fields.MinBPM, fields.MeanBPM, fields.MaxBPM = tenths(t.rateBPM.least), tenths(t.rateBPM.mean), tenths(t.rateBPM.most)
	}
	if t.intervalMS.count >= minIntervals {
		fields.SDNNMS = tenths(t.intervalMS.deviation())
	}
	if t.changeMS.count >= minIntervals {
		fields.RMSSDMS = tenths(t.changeMS.rootMeanSquare())
	}
	clear(t.classes)
	t.stretch = stretch{from: t.to, to: t.to, classes: t.classes}
	return fields
}

func tenths(value float64) *float64 { return new(math.Round(value*10) / 10) }

// spread follows a series by Welford's method, which loses no precision however long the series.
type spread struct {
	count, mean, squares, least, most float64
}

func (s *spread) add(value float64) {
	if s.count == 0 {
		s.least, s.most = value, value
	}
	s.count++
	before := value - s.mean
	s.mean += before / s.count
	s.squares += before * (value - s.mean)
	s.least, s.most = min(s.least, value), max(s.most, value)
}

func (s *spread) deviation() float64 { return math.Sqrt(s.squares / (s.count - 1)) }

func (s *spread) rootMeanSquare() float64 { return math.Sqrt(s.squares/s.count + s.mean*s.mean) }
