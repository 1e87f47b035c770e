package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"ecgd/internal/station/alarm"
)

const alarmColumns = `device, id, patient, kind, priority, technical, own, origin, evidence, onset_ms, raised_ms, ended_ms, clock_synced,
	received_ms, late, ending, acknowledged_at_kit, acknowledged_by, acknowledged_ms, verdict, note, reviewed_by`

const selectAlarms = `SELECT number, ` + alarmColumns + ` FROM alarms`

// alarmFields follows selectAlarms.
func alarmFields(a *alarm.Alarm) []any {
	return []any{
		&a.Number, &a.Device, &a.ID, &a.Patient, &a.Kind, &a.Priority, &a.Technical, &a.Own, &a.Origin, (*[]byte)(&a.Evidence),
		ms{&a.Onset}, ms{&a.Raised}, ms{&a.Ended}, &a.ClockSynced, ms{&a.Received}, &a.Late, &a.Ending,
		&a.AcknowledgedAtKit, &a.AcknowledgedBy, ms{&a.AcknowledgedAt}, &a.Verdict, &a.Note, &a.ReviewedBy,
	}
}

// StoreAlarms adds news to the stored alarms, and returns them as they then stand.
// In the same transaction it queues the pages that the news calls for.
func (db *DB) StoreAlarms(ctx context.Context, news []alarm.Alarm, steps []Step) (stored []alarm.Alarm, err error) {
	// Stations that lock rows in one order cannot deadlock.
	news = slices.SortedStableFunc(slices.Values(news), func(a, b alarm.Alarm) int { return a.Compare(b.Key) })
	err = db.write(ctx, func(tx *sql.Tx) error {
		for _, item := range news {
			now, urgencyBefore, err := storeAlarm(ctx, tx, item)
			if errors.Is(err, ErrNotFound) {
				continue // another station has raised the same under its own id
			}
			if err == nil {
				err = queuePages(ctx, tx, now, urgencyBefore, steps)
			}
			if err != nil {
				return err
			}
			stored = append(stored, now)
		}
		return nil
	})
	return stored, err
}

func storeAlarm(ctx context.Context, tx *sql.Tx, news alarm.Alarm) (now alarm.Alarm, urgencyBefore int, err error) {
	values := append(alarmFields(&news)[1:], news.Open())
	news.Number, err = one(ctx, tx, itself[int64],
		`INSERT INTO alarms (`+alarmColumns+`, on_ward) VALUES (`+placeholders(len(values))+`) ON CONFLICT DO NOTHING RETURNING number`, values...)
	if !errors.Is(err, ErrNotFound) {
		return news, -1, err
	}
	// This is SELECT FOR UPDATE in a form that SQLite knows too.
	before, err := one(ctx, tx, alarmFields,
		`UPDATE alarms SET late = late WHERE device = $1 AND id = $2 RETURNING number, `+alarmColumns, news.Device, news.ID)
	if err != nil {
		return news, 0, err
	}
	now = before.With(news)
	_, err = tx.ExecContext(ctx, `UPDATE alarms SET priority = $1, evidence = $2, raised_ms = $3, ended_ms = $4, late = $5, ending = $6,
		acknowledged_at_kit = $7, acknowledged_by = $8, acknowledged_ms = $9, on_ward = $10 WHERE number = $11`,
		now.Priority, []byte(now.Evidence), ms{&now.Raised}, ms{&now.Ended}, now.Late, now.Ending,
		now.AcknowledgedAtKit, now.AcknowledgedBy, ms{&now.AcknowledgedAt}, now.Open(), now.Number)
	return now, alarm.Urgency(before.Priority), err
}

// OpenAlarms returns those that belong on the ward.
func (db *DB) OpenAlarms(ctx context.Context) ([]alarm.Alarm, error) {
	return all(ctx, db.reader, alarmFields, selectAlarms+` WHERE on_ward`)
}

// Alarm returns one alarm.
func (db *DB) Alarm(ctx context.Context, key alarm.Key) (alarm.Alarm, error) {
	return one(ctx, db.reader, alarmFields, selectAlarms+` WHERE device = $1 AND id = $2`, key.Device, key.ID)
}

// AlarmFilter picks alarms. What is nil or zero does not narrow it, except Limit.
type AlarmFilter struct {
	Device, Patient *string
	Span
	// Before is an alarm's Number.
	Before int64
	Limit  int
}

// Alarms returns the alarms that a filter picks, the last to arrive first.
func (db *DB) Alarms(ctx context.Context, filter AlarmFilter) ([]alarm.Alarm, error) {
	var c conditions
	if filter.Device != nil {
		c.add("device =", *filter.Device)
	}
	if filter.Patient != nil {
		c.add("patient =", *filter.Patient)
	}
	if filter.Before > 0 {
		c.add("number <", filter.Before)
	}
	filter.narrow(&c, "raised_ms")
	return all(ctx, db.bulk, alarmFields, fmt.Sprint(selectAlarms, c.where(), " ORDER BY number DESC LIMIT ", filter.Limit), c.args...)
}

// Review replaces the judgement of an alarm, and returns the alarm.
func (db *DB) Review(ctx context.Context, key alarm.Key, review alarm.Review) (alarm.Alarm, error) {
	return one(ctx, db.writer, alarmFields,
		`UPDATE alarms SET verdict = $1, note = $2, reviewed_by = $3 WHERE device = $4 AND id = $5 RETURNING number, `+alarmColumns,
		review.Verdict, review.Note, review.ReviewedBy, key.Device, key.ID)
}

// Attend records that a station is at work, and returns all that have been since a time.
func (db *DB) Attend(ctx context.Context, station string, since time.Time) ([]string, error) {
	_, err := db.exec(ctx, `INSERT INTO stations VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET seen_ms = excluded.seen_ms`,
		station, time.Now().UnixMilli())
	if err != nil {
		return nil, err
	}
	return all(ctx, db.reader, itself[string], `SELECT name FROM stations WHERE seen_ms >= $1`, since.UnixMilli())
}
