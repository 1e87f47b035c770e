package database

import (
	"context"
	"errors"
	"time"
)

// auditLife is how long the audit log is kept, unless all data is kept longer.
const auditLife = 366 * 24 * time.Hour

// Expire deletes what arrived more than age ago, except alarms that are still on the ward.
// It goes by the station's clock, since a kit's may be anywhere.
func (db *DB) Expire(ctx context.Context, age time.Duration) error {
	now := time.Now()
	limitMS := now.Add(-age).UnixMilli()
	return errors.Join(
		db.deleteSlowly(ctx, "messages", "series, seq, part", `received_ms < $1`, limitMS),
		db.deleteSlowly(ctx, "alarms", "number", `received_ms < $1 AND NOT on_ward`, limitMS),
		db.deleteSlowly(ctx, "series", "number", `NOT EXISTS (SELECT 1 FROM messages WHERE messages.series = series.number)`),
		db.deleteSlowly(ctx, "set_aside", "number", `received_ms < $1`, limitMS),
		db.deleteSlowly(ctx, "commands", "id", `sent_ms < $1`, limitMS),
		db.deleteSlowly(ctx, "stations", "name", `seen_ms < $1`, limitMS),
		db.deleteSlowly(ctx, "secrets", "hash", `expires_ms > 0 AND expires_ms < $1`, now.UnixMilli()),
		db.deleteSlowly(ctx, "audit", "number", `time_ms < $1`, now.Add(-max(age, auditLife)).UnixMilli()),
	)
}

// Erase deletes all that is stored of a patient, and takes their ID out of the audit log. If it fails, it may be repeated.
func (db *DB) Erase(ctx context.Context, patient string) error {
	if patient == "" {
		return ErrNotFound
	}
	known, err := one(ctx, db.bulk, itself[bool], `SELECT EXISTS (SELECT 1 FROM series WHERE patient = $1) OR EXISTS (SELECT 1 FROM alarms WHERE patient = $1)
		OR EXISTS (SELECT 1 FROM commands WHERE patient = $1) OR EXISTS (SELECT 1 FROM kits WHERE patient = $1) OR EXISTS (SELECT 1 FROM audit WHERE patient = $1)`, patient)
	if err != nil {
		return err
	}
	if !known {
		return ErrNotFound
	}
	err = errors.Join(
		db.deleteSlowly(ctx, "messages", "series, seq, part", `series IN (SELECT number FROM series WHERE patient = $1)`, patient),
		db.deleteSlowly(ctx, "alarms", "number", `patient = $1`, patient),
		db.deleteSlowly(ctx, "series", "number", `patient = $1`, patient),
		db.deleteSlowly(ctx, "commands", "id", `patient = $1`, patient),
		db.deleteSlowly(ctx, "set_aside", "number", `number > 0`), // whose these are cannot be told
	)
	if err != nil {
		return err
	}
	if _, err := db.exec(ctx, `UPDATE kits SET patient = '' WHERE patient = $1`, patient); err != nil {
		return err
	}
	if _, err := db.exec(ctx, `UPDATE audit SET patient = '', detail = 'of a patient since erased' WHERE patient = $1`, patient); err != nil || db.Shared() {
		return err
	}
	_, err = db.exec(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`) // the journal holds old pages
	return err
}

// deleteSlowly takes few rows at a time, so that an alarm never waits long for its turn to write.
func (db *DB) deleteSlowly(ctx context.Context, table, key, condition string, args ...any) error {
	for {
		began := time.Now()
		deleted, err := db.exec(ctx, `DELETE FROM `+table+` WHERE (`+key+`) IN (SELECT `+key+` FROM `+table+` WHERE `+condition+` LIMIT 200)`, args...)
		if err != nil || deleted == 0 {
			return err
		}
		time.Sleep(min(time.Since(began), time.Second))
	}
}
