package database

import (
	"context"
	"fmt"
	"time"
)

// Entry is a line of the audit log.
type Entry struct {
	Number  int64     `json:"-"`
	Time    time.Time `json:"time"`
	Who     string    `json:"who"`
	Address string    `json:"address,omitempty"`
	Action  string    `json:"action"`
	Device  string    `json:"device,omitempty"`
	Patient string    `json:"patient,omitempty"`
	Detail  string    `json:"detail,omitempty"`
}

const entryColumns = `time_ms, who, address, action, device, patient, detail`

func entryFields(e *Entry) []any {
	return []any{&e.Number, ms{&e.Time}, &e.Who, &e.Address, &e.Action, &e.Device, &e.Patient, &e.Detail}
}

// Audit adds an entry.
func (db *DB) Audit(ctx context.Context, e Entry) error {
	fields := entryFields(&e)[1:]
	_, err := db.exec(ctx, `INSERT INTO audit (`+entryColumns+`) VALUES (`+placeholders(len(fields))+`)`, fields...)
	return err
}

// Entries returns the latest entries whose Number is under before, unless that is 0.
func (db *DB) Entries(ctx context.Context, before int64, most int) ([]Entry, error) {
	var c conditions
	if before > 0 {
		c.add("number <", before)
	}
	return all(ctx, db.bulk, entryFields, fmt.Sprint(`SELECT number, `, entryColumns, ` FROM audit`, c.where(), ` ORDER BY number DESC LIMIT `, most), c.args...)
}
