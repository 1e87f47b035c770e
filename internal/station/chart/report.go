package chart

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"ecgd/internal/station/database"
	"ecgd/internal/study/report"
	"ecgd/internal/wire/message"
)

// Report writes the Holter report of a span, with the hours and days of a zone. If it fails, it has written nothing.
func Report(ctx context.Context, w io.Writer, db *database.DB, subject database.Subject, span database.Span, zone *time.Location, version string) error {
	span, err := settle(ctx, db, subject, span)
	if err != nil {
		return err
	}
	sent := report.Sent{Name: subject.Patient, Version: version}
	if subject.Patient == "" {
		sent.Name = "Kit " + subject.Device + ", nobody admitted"
	}
	sent.From, sent.To = span.From.In(zone), span.To.In(zone)
	sent.Strip = func(at time.Time) (*message.Strip, error) { return stripAt(ctx, db, subject, at) }
	// An episode is dated at its end, and an alarm may have been raised long before the span.
	wider := database.Span{From: span.From.Add(-usualSpan), To: span.To.Add(usualSpan)}
	missing, err := db.Missing(ctx, subject)
	err = errors.Join(err,
		db.Messages(ctx, subject, message.TopicSummary, span, into(&sent.Summaries)),
		db.Messages(ctx, subject, message.TopicEpisodes, wider, into(&sent.Episodes)),
		db.Messages(ctx, subject, message.TopicAlarms, wider, into(&sent.Alarms)),
		db.Messages(ctx, subject, message.TopicEvents, span, into(&sent.Events)))
	if err != nil {
		return err
	}
	if missing > 0 {
		sent.Facts = append(sent.Facts, [2]string{"Messages missing", fmt.Sprint(missing, " in the whole stay")})
	}
	return report.WriteSent(w, sent)
}
