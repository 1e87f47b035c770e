package summary

import (
	"math"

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

// variability measures the normal-to-normal (NN) intervals of sinus rhythm.
type variability struct {
	intervalMS, changeMS    spread
	lastIsClean, lastEndsNN bool
}

// add takes the next beat, which is clean if it is a normal one in a good signal and in sinus rhythm.
func (v *variability) add(beat, before *pipeline.Beat, clean bool) {
	change := beat.RR - before.RR
	endsNN := clean && v.lastIsClean && beat.RR > 0 && change.Abs().Seconds() <= maxIntervalChange*before.RR.Seconds()
	if endsNN {
		v.intervalMS.add(beat.RR.Seconds() * 1000)
		if v.lastEndsNN {
			v.changeMS.add(change.Seconds() * 1000)
		}
	}
	v.lastIsClean, v.lastEndsNN = clean, endsNN
}

func (v *variability) cut(fields *message.SummaryFields) {
	fields.NNIntervals, fields.MeanNNMS = int(v.intervalMS.count), *tenths(v.intervalMS.mean)
	if v.intervalMS.count >= minIntervals {
		fields.SDNNMS = tenths(v.intervalMS.deviation())
	}
	if v.changeMS.count >= minIntervals {
		fields.RMSSDMS = tenths(v.changeMS.rootMeanSquare())
	}
	v.intervalMS, v.changeMS = spread{}, spread{}
}

// spread follows a series by Welford's method, which loses no precision however long the series.
type spread struct {
	count, mean, squares float64
}

func (s *spread) add(value float64) {
	s.count++
	before := value - s.mean
	s.mean += before / s.count
	s.squares += before * (value - s.mean)
}

func (s *spread) deviation() float64 { return math.Sqrt(s.squares / (s.count - 1)) }

func (s *spread) rootMeanSquare() float64 { return math.Sqrt(s.squares/s.count + s.mean*s.mean) }
