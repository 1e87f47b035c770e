package database

import (
	"context"
	"crypto/rand"
	"database/sql"
	_ "embed"
	"fmt"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed migrations/1_start.sql
var start string

// migrations holds the step to each format, from 1. A released step never changes, and testdata has a file of each format.
var migrations = []string{start}

func (db *DB) migrate(ctx context.Context) error {
	dialect, serialKey := goose.DialectSQLite3, "INTEGER PRIMARY KEY AUTOINCREMENT"
	options := []goose.ProviderOption{goose.WithDisableGlobalRegistry(true)}
	if db.Shared() {
		const retryS, retries = 1, 60
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(retryS, retries))
		if err != nil {
			return err
		}
		dialect, serialKey, options = goose.DialectPostgres, "BIGSERIAL PRIMARY KEY", append(options, goose.WithSessionLocker(locker))
	}
	for i, script := range migrations {
		up := func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, strings.ReplaceAll(script, "SERIAL_KEY", serialKey))
			if err == nil && i == 0 {
				_, err = tx.ExecContext(ctx, `INSERT INTO identity VALUES ($1)`, rand.Text())
			}
			return err
		}
		options = append(options, goose.WithGoMigrations(goose.NewGoMigration(int64(i+1), &goose.GoFunc{RunTx: up}, nil)))
	}
	provider, err := goose.NewProvider(dialect, db.writer, nil, options...)
	if err != nil {
		return err
	}
	if err := db.writer.PingContext(ctx); err != nil && db.Shared() {
		return err
	}
	// Two programs may find the database new at once. The one that loses finds it made at its next try.
	for range 5 {
		if _, err = provider.Up(ctx); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	if err != nil {
		return err
	}
	version, err := provider.GetDBVersion(ctx)
	if err == nil && version > int64(len(migrations)) {
		return fmt.Errorf("its format is %d, and this release knows only up to %d; use a newer one, or a backup", version, len(migrations))
	}
	return err
}
