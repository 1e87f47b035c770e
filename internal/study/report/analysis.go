package report

import (
	"cmp"
	"context"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/recording"
	"ecgd/internal/study/holter"
	"ecgd/internal/study/score"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// analysis is all that one set of settings finds. Of a kit's messages it holds only the Findings.
type analysis struct {
	*holter.Findings
	Qualities []message.QualityFields `json:"qualities"`
	Beats     beatColumns             `json:"beats"`
	Scores    *scores                 `json:"scores"`

	beats []pipeline.Beat
}

func newAnalysis(findings *holter.Findings) *analysis {
	return &analysis{Findings: findings, Qualities: []message.QualityFields{}, Beats: beatColumns{AtMS: []int64{}}}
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

func analyse(ctx context.Context, source *recording.Reader, start time.Time, settings monitor.Settings) (*analysis, error) {
	settings.Pipeline.Features = true
	m, err := monitor.New(source.Layout(), settings)
	if err != nil {
		return nil, err
	}
	a, sent := newAnalysis(nil), newTranscript(start, source.Duration())
	err = m.Run(ctx, source, func(step *monitor.Step) error {
		sent.add(step)
		a.add(step)
		return nil
	})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	a.Findings, err = sent.findings()
	return a, err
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
}
