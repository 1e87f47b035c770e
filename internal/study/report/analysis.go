package report

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/summary"
	"ecgd/internal/recording"
	"ecgd/internal/study/score"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// trendPoints is about one for each pixel of the chart.
const trendPoints = 900

// analysis is all that one set of settings finds.
type analysis struct {
	Detector   string                  `json:"detector"`
	Classifier string                  `json:"classifier"`
	Summary    message.SummaryFields   `json:"summary"`
	Trend      []trendPoint            `json:"trend"`
	Qualities  []message.QualityFields `json:"qualities"`
	Alarms     []alarm                 `json:"alarms"`
	Beats      beatColumns             `json:"beats"`
	Scores     *scores                 `json:"scores"`

	beats []pipeline.Beat
}

type trendPoint struct {
	ToS     float64  `json:"to_s"`
	MinBPM  *float64 `json:"min_bpm"`
	MeanBPM *float64 `json:"mean_bpm"`
	MaxBPM  *float64 `json:"max_bpm"`
}

// alarm is an alarm's last event, with the time and the evidence of its first.
type alarm struct {
	message.AlarmFields
	Title     string `json:"title"`
	Technical bool   `json:"technical"`

	id uint64
}

// beatColumns holds a list of beats as one list per field, which takes a fifth of the room.
type beatColumns struct {
	AtMS []int64 `json:"at_ms"`
	// Classes has a letter per beat, in lower case if the gate withheld it.
	Classes letters `json:"classes"`
	// PointsMS has the times of Q, R and S for each beat, from AtMS. It is nil for a beat without them.
	PointsMS [][]int64 `json:"points_ms,omitempty"`
}

type letters []byte

// MarshalText implements encoding.TextMarshaler.
func (l letters) MarshalText() ([]byte, error) { return l, nil }

func (c *beatColumns) add(at time.Duration, class pipeline.Class, published bool) {
	letter := class[0]
	if !published {
		letter += 'a' - 'A'
	}
	c.AtMS, c.Classes = append(c.AtMS, at.Milliseconds()), append(c.Classes, letter)
}

func labelColumns(reference score.Reference) *beatColumns {
	var columns beatColumns
	for _, label := range reference.Beats {
		columns.add(label.At, label.Class, true)
	}
	return &columns
}

func analyse(ctx context.Context, source *recording.Reader, settings monitor.Settings) (*analysis, error) {
	settings.Pipeline.Features = true
	m, err := monitor.New(source.Layout(), settings)
	if err != nil {
		return nil, err
	}
	a := &analysis{
		Detector: settings.Pipeline.Detector, Classifier: settings.Pipeline.Classifier,
		Trend: []trendPoint{}, Qualities: []message.QualityFields{}, Alarms: []alarm{}, Beats: beatColumns{AtMS: []int64{}},
	}
	var whole, part summary.Tally
	cutTrend := func() {
		fields := part.Cut()
		a.Trend = append(a.Trend, trendPoint{fields.ToS, fields.MinBPM, fields.MeanBPM, fields.MaxBPM})
	}
	trendStep := time.Duration(math.Ceil(source.Duration().Seconds()/trendPoints)) * time.Second
	err = m.Run(ctx, source, func(step *monitor.Step) error {
		whole.Add(step)
		if part.Add(step); part.Length() >= trendStep {
			cutTrend()
		}
		a.add(step)
		return nil
	})
	if part.Length() > 0 {
		cutTrend()
	}
	a.Summary = whole.Cut()
	return a, cmp.Or(err, ctx.Err())
}

func (a *analysis) add(step *monitor.Step) {
	if step.QualityChanged {
		a.Qualities = append(a.Qualities, message.FromQuality(step.Quality))
	}
	for _, beat := range step.Beats {
		var points []int64
		if f := beat.Features; f != nil {
			points = []int64{(f.Q - beat.At).Milliseconds(), (f.R - beat.At).Milliseconds(), (f.S - beat.At).Milliseconds()}
		}
		a.Beats.add(beat.At, beat.Class, beat.Published)
		beat.Features = nil
		a.beats, a.Beats.PointsMS = append(a.beats, beat), append(a.Beats.PointsMS, points)
	}
	for _, event := range step.Alarms {
		fields := message.FromAlarm(event)
		if event.State == alarms.Raised {
			a.Alarms = append(a.Alarms, alarm{fields, event.Kind.Title(), event.Kind.Technical(), event.ID})
		} else if i := slices.IndexFunc(a.Alarms, func(known alarm) bool { return known.id == event.ID }); i >= 0 {
			a.Alarms[i].State, a.Alarms[i].OnsetS, a.Alarms[i].EndS = fields.State, fields.OnsetS, fields.EndS
		}
	}
}
