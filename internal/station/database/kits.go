package database

import (
	"context"
	"database/sql"
	"time"
)

// Kit is what must outlast a restart, so that a kit that is dead by then is still missed.
type Kit struct {
	Device, Patient string
	// Discharged marks a kit that has had a patient and has none now.
	Discharged     bool
	Heard, Retired time.Time
}

// Kits returns every kit, retired ones too.
func (db *DB) Kits(ctx context.Context) ([]Kit, error) {
	return all(ctx, db.reader, func(k *Kit) []any { return []any{&k.Device, &k.Patient, &k.Discharged, ms{&k.Heard}, ms{&k.Retired}} },
		`SELECT device, patient, discharged, heard_ms, retired_ms FROM kits`)
}

// StoreKits stores kits, which must be in the order of their names. It keeps the later of two retirements.
func (db *DB) StoreKits(ctx context.Context, kits []Kit) error {
	return db.write(ctx, func(tx *sql.Tx) error {
		for _, k := range kits {
			_, err := tx.ExecContext(ctx, `INSERT INTO kits VALUES ($1, $2, $3, $4, $5) ON CONFLICT (device) DO UPDATE
				SET patient = excluded.patient, discharged = excluded.discharged, heard_ms = excluded.heard_ms,
				retired_ms = CASE WHEN excluded.retired_ms > kits.retired_ms THEN excluded.retired_ms ELSE kits.retired_ms END`,
				k.Device, k.Patient, k.Discharged, ms{&k.Heard}, ms{&k.Retired})
			if err != nil {
				return err
			}
		}
		return nil
	})
}
