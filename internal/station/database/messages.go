package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"time"
)

// Series is what one stream of a kit has sent on one topic.
type Series struct{ Device, Patient, Topic, Stream string }

func (s Series) compare(other Series) int {
	return slices.Compare([]string{s.Device, s.Patient, s.Topic, s.Stream}, []string{other.Device, other.Patient, other.Topic, other.Stream})
}

// Message is a durable message of a kit.
type Message struct {
	Series
	Seq int64
	// Part tells apart the stretches of a strip.
	Part string
	Time time.Time
	// About is the alarm or the symptom that a strip shows.
	About   string
	Payload []byte
	// Answer is set in an event that answers a command.
	Answer *Answer
}

// StoreMessages stores those that it does not have yet.
func (db *DB) StoreMessages(ctx context.Context, messages []Message) error {
	// Stations that lock rows in one order cannot deadlock.
	messages = slices.SortedFunc(slices.Values(messages), func(a, b Message) int {
		return cmp.Or(a.compare(b.Series), cmp.Compare(a.Seq, b.Seq), cmp.Compare(a.Part, b.Part))
	})
	for i := range messages {
		messages[i].Payload = pack(messages[i].Payload)
	}
	return db.write(ctx, func(tx *sql.Tx) error {
		insert, err := tx.PrepareContext(ctx, `INSERT INTO messages VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING`)
		if err != nil {
			return err
		}
		defer insert.Close()
		var series int64
		nowMS := time.Now().UnixMilli()
		for i, m := range messages {
			if i == 0 || m.Series != messages[i-1].Series {
				if series, err = seriesNumber(ctx, tx, m.Series); err != nil {
					return err
				}
			}
			if _, err := insert.ExecContext(ctx, series, m.Seq, m.Part, m.Time.UnixMilli(), nowMS, m.About, m.Payload); err != nil {
				return err
			}
			if m.Answer != nil {
				if err := storeAnswer(ctx, tx, m.Device, *m.Answer); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func seriesNumber(ctx context.Context, tx *sql.Tx, s Series) (int64, error) {
	number, err := one(ctx, tx, itself[int64],
		`SELECT number FROM series WHERE device = $1 AND patient = $2 AND topic = $3 AND stream = $4`, s.Device, s.Patient, s.Topic, s.Stream)
	if !errors.Is(err, ErrNotFound) {
		return number, err
	}
	return one(ctx, tx, itself[int64], `INSERT INTO series (device, patient, topic, stream) VALUES ($1, $2, $3, $4)
		ON CONFLICT (device, patient, topic, stream) DO UPDATE SET stream = excluded.stream RETURNING number`, s.Device, s.Patient, s.Topic, s.Stream)
}

// Subject is whose data is meant: a patient's, from any kit, or else what a kit sent while nobody was admitted.
type Subject struct{ Patient, Device string }

func (s Subject) conditions() *conditions {
	c := new(conditions)
	if s.Patient == "" {
		c.add("device =", s.Device)
	}
	c.add("patient =", s.Patient)
	return c
}

// Span is a stretch of the kits' time, without To itself. An end that is zero is open.
type Span struct{ From, To time.Time }

func (s Span) narrow(c *conditions, column string) {
	if !s.From.IsZero() {
		c.add(column+" >=", s.From.UnixMilli())
	}
	if !s.To.IsZero() {
		c.add(column+" <", s.To.UnixMilli())
	}
}

// CROSS JOIN keeps SQLite from starting with the large table.
const fromMessages = ` FROM series CROSS JOIN messages`

func ofTopic(subject Subject, topic string) *conditions {
	c := subject.conditions()
	c.terms = append(c.terms, "series = number")
	c.add("topic =", topic)
	return c
}

// Messages calls use with each payload of a topic, in no particular order.
func (db *DB) Messages(ctx context.Context, subject Subject, topic string, span Span, use func(payload []byte) error) error {
	c := ofTopic(subject, topic)
	span.narrow(c, "time_ms")
	return each(ctx, db.bulk, itself[[]byte], unpacking(use), `SELECT payload`+fromMessages+c.where(), c.args...)
}

// LatestMessages is Messages for at most count of them, the latest first.
func (db *DB) LatestMessages(ctx context.Context, subject Subject, topic string, span Span, count int, use func(payload []byte) error) error {
	c := ofTopic(subject, topic)
	span.narrow(c, "time_ms")
	return each(ctx, db.bulk, itself[[]byte], unpacking(use),
		`SELECT payload`+fromMessages+c.where()+` ORDER BY time_ms DESC, seq DESC LIMIT `+strconv.Itoa(count), c.args...)
}

// MessagesAbout calls use with the parts of the strip of an alarm or a symptom.
func (db *DB) MessagesAbout(ctx context.Context, device, about string, use func(payload []byte) error) error {
	const mostParts = 2000
	return each(ctx, db.bulk, itself[[]byte], unpacking(use), `SELECT payload FROM messages CROSS JOIN series
		WHERE about <> '' AND about = $1 AND series = number AND device = $2 LIMIT $3`, about, device, mostParts)
}

// Missing counts the holes in seq between the messages that are stored of a subject.
func (db *DB) Missing(ctx context.Context, subject Subject) (int64, error) {
	c := subject.conditions()
	c.terms = append(c.terms, "series = number")
	holes, err := all(ctx, db.bulk, itself[int64], `SELECT max(seq) - min(seq) + 1 - count(DISTINCT seq)`+fromMessages+c.where()+` GROUP BY number`, c.args...)
	var sum int64
	for _, count := range holes {
		sum += count
	}
	return sum, err
}

// Stay is a patient's time with a kit.
type Stay struct {
	Patient string `json:"patient"`
	Device  string `json:"device"`
}

// Stays lists every patient of whom something is stored.
func (db *DB) Stays(ctx context.Context) ([]Stay, error) {
	return all(ctx, db.bulk, func(s *Stay) []any { return []any{&s.Patient, &s.Device} },
		`SELECT DISTINCT patient, device FROM series WHERE patient > '' ORDER BY patient, device`)
}

// Extent returns the times of a subject's first and last messages, which are zero if there is none.
func (db *DB) Extent(ctx context.Context, subject Subject) (Span, error) {
	c := subject.conditions()
	return one(ctx, db.bulk, func(s *Span) []any { return []any{ms{&s.From}, ms{&s.To}} }, `SELECT
		coalesce(min((SELECT min(time_ms) FROM messages WHERE messages.series = number)), 0),
		coalesce(max((SELECT max(time_ms) FROM messages WHERE messages.series = number)), 0) FROM series`+c.where(), c.args...)
}
