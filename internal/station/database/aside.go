package database

import (
	"context"
	"database/sql"
	"time"
)

// mostSetAside bounds what a sender of rubbish can fill.
const mostSetAside = 1000

// Refusal is a message that was set aside.
type Refusal struct {
	Received time.Time `json:"received"`
	Topic    string    `json:"topic"`
	Cause    string    `json:"cause"`
	// Excerpt is the payload's start, and may hold any bytes.
	Excerpt string `json:"excerpt"`
}

// SetAside keeps refusals, in place of the oldest.
func (db *DB) SetAside(ctx context.Context, refusals []Refusal) error {
	return db.write(ctx, func(tx *sql.Tx) error {
		for _, r := range refusals {
			_, err := tx.ExecContext(ctx, `INSERT INTO set_aside (received_ms, topic, cause, excerpt) VALUES ($1, $2, $3, $4)`,
				ms{&r.Received}, r.Topic, r.Cause, []byte(r.Excerpt))
			if err != nil {
				return err
			}
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM set_aside WHERE number <= (SELECT max(number) FROM set_aside) - $1`, mostSetAside)
		return err
	})
}

// Refusals returns what has been set aside, the latest first.
func (db *DB) Refusals(ctx context.Context) ([]Refusal, error) {
	return all(ctx, db.bulk, func(r *Refusal) []any { return []any{ms{&r.Received}, &r.Topic, &r.Cause, &r.Excerpt} },
		`SELECT received_ms, topic, cause, excerpt FROM set_aside ORDER BY number DESC`)
}
