// Package chart reads a patient's stored messages back: as a trend with its episodes and events, as strips, and as a report.
package chart

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"ecgd/internal/station/database"
	"ecgd/internal/study/holter"
	"ecgd/internal/wire/message"
)

const (
	usualSpan   = 24 * time.Hour
	longestSpan = 400 * 24 * time.Hour
	// mostListed bounds a chart's lists. The report counts everything.
	mostListed = 200
)

// ErrSpan is returned for a span that cannot be charted.
var ErrSpan = errors.New("to must be after from, and within 400 days of it")

// Chart is a patient's course.
type Chart struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Trend []Point   `json:"trend"`
	// Episodes and Events hold the latest messages of their topics, as they came.
	Episodes []json.RawMessage `json:"episodes"`
	Events   []json.RawMessage `json:"events"`
	// Missing counts the holes in all that is stored of the patient.
	Missing int64 `json:"missing"`
}

// Point is a piece of the trend, at an offset from the chart's From.
type Point struct {
	FromS     float64  `json:"from_s"`
	ToS       float64  `json:"to_s"`
	MinBPM    *float64 `json:"min_bpm"`
	MeanBPM   *float64 `json:"mean_bpm"`
	MaxBPM    *float64 `json:"max_bpm"`
	UnusableS float64  `json:"unusable_s"`
}

// Read returns the chart of a span.
func Read(ctx context.Context, db *database.DB, subject database.Subject, span database.Span) (Chart, error) {
	span, err := settle(ctx, db, subject, span)
	if err != nil {
		return Chart{}, err
	}
	chart := Chart{From: span.From.UTC(), To: span.To.UTC(), Episodes: []json.RawMessage{}, Events: []json.RawMessage{}}
	input := holter.Input{From: span.From, To: span.To}
	latest := func(topic string, list *[]json.RawMessage) error {
		return db.LatestMessages(ctx, subject, topic, span, mostListed, func(payload []byte) error { *list = append(*list, payload); return nil })
	}
	chart.Missing, err = db.Missing(ctx, subject)
	err = errors.Join(err, latest(message.TopicEpisodes, &chart.Episodes), latest(message.TopicEvents, &chart.Events),
		db.Messages(ctx, subject, message.TopicSummary, span, into(&input.Summaries)))
	if err != nil {
		return Chart{}, err
	}
	findings, err := holter.Find(input)
	if err != nil {
		return Chart{}, err
	}
	chart.Trend = make([]Point, len(findings.Trend))
	for i, p := range findings.Trend {
		chart.Trend[i] = Point{p.FromS, p.ToS, p.MinBPM, p.MeanBPM, p.MaxBPM, p.UnusableS}
	}
	return chart, nil
}

// settle fills in the open ends of a span: up to the last message, and from a day before that or from the first.
func settle(ctx context.Context, db *database.DB, subject database.Subject, span database.Span) (database.Span, error) {
	extent, err := db.Extent(ctx, subject)
	if err != nil {
		return span, err
	}
	if span.To.IsZero() {
		if span.To = extent.To.Add(time.Second); extent.To.IsZero() || !span.To.After(span.From) {
			span.To = time.Now()
		}
	}
	if span.From.IsZero() {
		span.From = span.To.Add(-usualSpan)
		if first := extent.From.Add(-time.Minute); first.After(span.From) && first.Before(span.To) { // a summary is dated at its end
			span.From = first
		}
	}
	if !span.To.After(span.From) || span.To.Sub(span.From) > longestSpan {
		return span, ErrSpan
	}
	return span, nil
}

// into decodes payloads onto a list. One that this release cannot read is passed over, so that it cannot cost the rest.
func into[T any](list *[]T) func([]byte) error {
	return func(payload []byte) error {
		var body T
		if json.Unmarshal(payload, &body) == nil {
			*list = append(*list, body)
		}
		return nil
	}
}
