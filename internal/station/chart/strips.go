package chart

import (
	"context"
	"errors"
	"time"

	"ecgd/internal/station/database"
	"ecgd/internal/wire/message"
)

// ErrParts is returned for a strip whose parts cannot be put together.
var ErrParts = errors.New("the strip's parts do not fit")

// Strip is a strip that has been put together. Until it is Complete, the samples that have not arrived are missing.
type Strip struct {
	message.Strip
	Complete bool `json:"complete"`
}

// parts gathers the messages of strips, by the whole that they belong to.
type parts struct {
	ids     []string
	byID    map[string][]message.Strip
	samples int
}

func (p *parts) add(payload []byte) error {
	const mostSamples = 1 << 22 // far above any kit's strips
	if part, err := message.ParseStrip(payload); err == nil && p.samples < mostSamples {
		id := part.WholeID() + "\x00" + part.Patient
		if p.byID == nil {
			p.byID = map[string][]message.Strip{}
		}
		if p.byID[id] == nil {
			p.ids = append(p.ids, id)
		}
		p.byID[id], p.samples = append(p.byID[id], part), p.samples+len(part.Leads)*len(part.Leads[0].UV)
	}
	return nil
}

// StripOf returns the strip of an alarm or a symptom.
func StripOf(ctx context.Context, db *database.DB, device, id string) (Strip, error) {
	var found parts
	if err := db.MessagesAbout(ctx, device, id, found.add); err != nil {
		return Strip{}, err
	}
	if len(found.ids) == 0 {
		return Strip{}, database.ErrNotFound
	}
	whole, complete, err := message.JoinStrip(found.byID[found.ids[0]])
	if err != nil {
		return Strip{}, errors.Join(ErrParts, err)
	}
	return Strip{whole, complete}, nil
}

// stripAt returns a strip that holds a time, or nil.
func stripAt(ctx context.Context, db *database.DB, subject database.Subject, at time.Time) (*message.Strip, error) {
	const reach = 90 * time.Second // of a symptom's strip, from its message's time
	var found parts
	if err := db.Messages(ctx, subject, message.TopicStrips, database.Span{From: at.Add(-reach), To: at.Add(reach)}, found.add); err != nil {
		return nil, err
	}
	for _, id := range found.ids {
		whole, _, err := message.JoinStrip(found.byID[id])
		if sinceS := at.Sub(whole.From.Time).Seconds(); err == nil && sinceS >= 0 && sinceS < whole.ToS-whole.FromS {
			return &whole, nil
		}
	}
	return nil, nil
}
