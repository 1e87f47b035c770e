// Package database keeps the station's state in SQLite or PostgreSQL, through the same queries.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // the driver
)

// Patience is how long one step of the station's work may wait for the database.
const Patience = 5 * time.Second

// ErrNotFound is returned for a row that does not exist.
var ErrNotFound = errors.New("not found")

// DB may be used from any goroutine.
type DB struct {
	// SQLite has one writer at a time, so that its writers queue here and not in its busy loop. And reads that
	// may be long have a pool of their own, bulk, so that they cannot keep an alarm or a sign-in waiting.
	writer, reader, bulk *sql.DB
	location             string
	// Name is random, and was chosen when the database was made.
	Name string
}

// IsPostgres tells a URL from the path of an SQLite file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens or makes a database, and brings it to this release's format.
func Open(ctx context.Context, location string) (*DB, error) {
	db := &DB{location: location}
	open := db.openSQLite
	if db.Shared() {
		open = db.openPostgres
	}
	if err := open(); err != nil {
		return nil, fmt.Errorf("database: %w", err)
	}
	for pool, size := range map[*sql.DB]int{db.reader: 4, db.bulk: 3} {
		pool.SetMaxOpenConns(size)
		pool.SetMaxIdleConns(size)
	}
	err := db.migrate(ctx)
	if err == nil {
		err = db.reader.QueryRowContext(ctx, `SELECT name FROM identity`).Scan(&db.Name)
	}
	if err != nil {
		if !db.Shared() {
			err = fmt.Errorf("%s: %w", location, err)
		}
		return nil, errors.Join(fmt.Errorf("database: %w", err), db.Close())
	}
	return db, nil
}

// Shared reports whether several stations may use the database.
func (db *DB) Shared() bool { return IsPostgres(db.location) }

func (db *DB) openPostgres() error {
	const writers = 8
	config, err := pgx.ParseConfig(db.location)
	if err != nil {
		return err // pgx leaves the password out
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = Patience
	}
	db.writer, db.reader, db.bulk = stdlib.OpenDB(*config), stdlib.OpenDB(*config), stdlib.OpenDB(*config)
	db.writer.SetMaxOpenConns(writers)
	db.writer.SetMaxIdleConns(writers)
	return nil
}

func (db *DB) openSQLite() error {
	path, err := filepath.Abs(db.location)
	if err != nil {
		return err
	}
	// SQLite would let everyone read a new file. Its journals take the file's mode.
	if _, err := os.Stat(path); err != nil {
		file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
		if err != nil {
			return err
		}
		if err := errors.Join(giveToFolderOwner(file), file.Close()); err != nil {
			return err
		}
	}
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String() + "?_pragma=busy_timeout(5000)"
	var errs [3]error
	db.writer, errs[0] = sql.Open("sqlite", address+"&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"+
		"&_pragma=foreign_keys(1)&_pragma=secure_delete(1)&_pragma=cache_size(-16000)&_pragma=journal_size_limit(67108864)")
	db.reader, errs[1] = sql.Open("sqlite", address)
	db.bulk, errs[2] = sql.Open("sqlite", address)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	db.writer.SetMaxOpenConns(1)
	return nil
}

// Close closes the database.
func (db *DB) Close() error {
	return errors.Join(db.bulk.Close(), db.reader.Close(), db.writer.Close())
}

// write runs change in a transaction, which is on disk when it returns nil.
func (db *DB) write(ctx context.Context, change func(*sql.Tx) error) error {
	tx, err := db.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails after a commit, and otherwise an error is on its way
	if db.Shared() {
		// A station that hangs must not hold rows that another needs.
		if _, err := tx.ExecContext(ctx, `SET LOCAL idle_in_transaction_session_timeout = 3000`); err != nil {
			return err
		}
	}
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// exec runs one statement, and returns how many rows it changed.
func (db *DB) exec(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := db.writer.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// execOne is exec for a statement that must find its row.
func (db *DB) execOne(ctx context.Context, query string, args ...any) error {
	changed, err := db.exec(ctx, query, args...)
	if err == nil && changed == 0 {
		return ErrNotFound
	}
	return err
}
