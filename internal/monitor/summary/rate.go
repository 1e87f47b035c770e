package summary

import (
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// A mean of less than this may be one premature beat's, so it is given only if the displayed rate bears it out.
const fewestIntervals, shortestCount = 4, 4 * time.Second

// rate gives the mean as beats over readable time, and the extremes of the displayed rate.
// Counting whole intervals keeps the edges of a short stretch from biasing the mean.
type rate struct {
	rateStretch
	// countedTo is how far time has been counted, and unusableAt when the signal was last unusable.
	countedTo, unusableAt time.Duration
	// silence is the pause that no beat has ended yet, if there is one.
	silence pipeline.Episode
}

type rateStretch struct {
	intervals       int
	counted         time.Duration
	lowest, highest reading
}

// reading is a displayed rate, with the last of the beats that it rests on.
type reading struct {
	bpm float64
	at  time.Duration
}

func (r *rate) addBeat(beat, before *pipeline.Beat) {
	if from := beat.At - beat.RR; beat.Published && before.Published && beat.RR > 0 && from >= r.unusableAt {
		r.intervals++
		r.count(from, beat.At)
	}
}

func (r *rate) count(from, to time.Duration) {
	if from = max(from, r.countedTo); to > from {
		r.counted, r.countedTo = r.counted+to-from, to
	}
}

// addStep follows the step's beats, of which the last so far is at lastBeat.
func (r *rate) addStep(step *monitor.Step, lastBeat time.Duration) {
	if step.RateKnown {
		r.note(reading{step.RateBPM, lastBeat})
	}
	if pause, ok := find(step, pipeline.Pause); ok && step.LastBeat <= lastBeat && pause.End > lastBeat {
		r.silence = pause
	} else {
		r.silence = pipeline.Episode{}
	}
}

func (r *rate) note(now reading) {
	if r.lowest.bpm == 0 || now.bpm < r.lowest.bpm {
		r.lowest = now
	}
	if now.bpm > r.highest.bpm {
		r.highest = now
	}
}

func (r *rate) cut(fields *message.SummaryFields) {
	lastCounted := r.countedTo
	r.count(r.silence.Onset, r.silence.End)
	mean := float64(r.intervals) / r.counted.Minutes()
	if r.intervals < fewestIntervals && r.counted < shortestCount && !(r.lowest.bpm <= mean && mean <= r.highest.bpm) {
		r.counted = 0
	}
	fields.CountedS = new(message.Seconds(r.counted))
	if r.intervals > 0 && r.counted > 0 {
		r.note(reading{mean, lastCounted}) // the display lags, and knows no rate in a long pause
		fields.MinBPM, fields.MeanBPM, fields.MaxBPM = tenths(r.lowest.bpm), tenths(mean), tenths(r.highest.bpm)
		fields.MinAtS, fields.MaxAtS = message.Seconds(r.lowest.at), message.Seconds(r.highest.at)
	}
	r.rateStretch = rateStretch{}
}
