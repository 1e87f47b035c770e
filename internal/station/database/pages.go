package database

import (
	"context"
	"database/sql"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/alarm"
)

// Step is an entry of the configuration's notify list, and is known by its place there.
type Step struct {
	// Priority is the least that is paged.
	Priority alarms.Priority
	After    time.Duration
}

// Page is a call to one step's webhook that has yet to succeed.
type Page struct {
	Alarm    alarm.Alarm
	Step     int
	Attempts int
}

// queuePages queues a page for each step that the alarm is urgent enough for, and was not before.
func queuePages(ctx context.Context, tx *sql.Tx, a alarm.Alarm, urgencyBefore int, steps []Step) error {
	urgency := alarm.Urgency(a.Priority)
	rank := 2 * urgency
	if !a.Late { // today's alarm goes before a backlog of yesterday's
		rank++
	}
	for i, step := range steps {
		if least := alarm.Urgency(step.Priority); urgencyBefore < least && least <= urgency {
			_, err := tx.ExecContext(ctx, `INSERT INTO pages VALUES ($1, $2, $3, $4, 0) ON CONFLICT DO NOTHING`,
				a.Number, i, rank, a.Received.Add(step.After).UnixMilli())
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// ClaimPages takes a step's most urgent due pages. Each falls due again after lease, in case this station dies with it.
func (db *DB) ClaimPages(ctx context.Context, step, most int, lease time.Duration) ([]Page, error) {
	now := time.Now()
	// Mostly nothing is due, and a look takes no turn at writing.
	due, err := all(ctx, db.reader, itself[int64],
		`SELECT alarm FROM pages WHERE step = $1 AND due_ms <= $2 ORDER BY urgency DESC, attempts, due_ms, alarm LIMIT $3`, step, now.UnixMilli(), most)
	if err != nil || len(due) == 0 {
		return nil, err
	}
	var pages []Page
	err = db.write(ctx, func(tx *sql.Tx) error {
		for _, number := range due {
			attempts, err := all(ctx, tx, itself[int],
				`UPDATE pages SET due_ms = $1, attempts = attempts + 1 WHERE alarm = $2 AND step = $3 AND due_ms <= $4 RETURNING attempts`,
				now.Add(lease).UnixMilli(), number, step, now.UnixMilli())
			if err != nil {
				return err
			}
			if len(attempts) == 0 {
				continue // another station was quicker
			}
			a, err := one(ctx, tx, alarmFields, selectAlarms+` WHERE number = $1`, number)
			if err != nil {
				return err
			}
			pages = append(pages, Page{a, step, attempts[0]})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return pages, nil
}

// PutOffPage has a page tried again later.
func (db *DB) PutOffPage(ctx context.Context, page Page, due time.Time) error {
	_, err := db.exec(ctx, `UPDATE pages SET due_ms = $1 WHERE alarm = $2 AND step = $3`, due.UnixMilli(), page.Alarm.Number, page.Step)
	return err
}

// FinishPage takes a page off the queue.
func (db *DB) FinishPage(ctx context.Context, page Page) error {
	_, err := db.exec(ctx, `DELETE FROM pages WHERE alarm = $1 AND step = $2`, page.Alarm.Number, page.Step)
	return err
}

// UnsentPages counts a step's pages that have been tried and are still queued.
func (db *DB) UnsentPages(ctx context.Context, step int) (int, error) {
	return one(ctx, db.reader, itself[int], `SELECT count(*) FROM pages WHERE step = $1 AND attempts > 0`, step)
}
