package database

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// ErrExists is returned for a name that is taken.
var ErrExists = errors.New("the name is taken")

// Account is a user or a token. The two share their names, so that the audit log is unambiguous.
type Account struct {
	Kind, Name, Role, PasswordHash string
}

func accountFields(a *Account) []any { return []any{&a.Kind, &a.Name, &a.Role, &a.PasswordHash} }

// AddAccount adds an account and, unless tokenHash is empty, its token.
func (db *DB) AddAccount(ctx context.Context, a Account, tokenHash string) error {
	return db.write(ctx, func(tx *sql.Tx) error {
		_, err := one(ctx, tx, itself[string], `INSERT INTO accounts VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING name`, accountFields(&a)...)
		if errors.Is(err, ErrNotFound) {
			return ErrExists
		}
		if err == nil && tokenHash != "" {
			_, err = tx.ExecContext(ctx, `INSERT INTO secrets VALUES ($1, $2, 0)`, tokenHash, a.Name)
		}
		return err
	})
}

// RemoveAccount removes an account with its token or sessions.
func (db *DB) RemoveAccount(ctx context.Context, kind, name string) error {
	return db.execOne(ctx, `DELETE FROM accounts WHERE kind = $1 AND name = $2`, kind, name)
}

// Accounts lists those of a kind.
func (db *DB) Accounts(ctx context.Context, kind string) ([]Account, error) {
	return all(ctx, db.reader, accountFields, `SELECT kind, name, role, password_hash FROM accounts WHERE kind = $1 ORDER BY name`, kind)
}

// Account returns one account.
func (db *DB) Account(ctx context.Context, kind, name string) (Account, error) {
	return one(ctx, db.reader, accountFields, `SELECT kind, name, role, password_hash FROM accounts WHERE kind = $1 AND name = $2`, kind, name)
}

// Holder is whose a secret is. Expires is zero for a token.
type Holder struct {
	Name, Role string
	Expires    time.Time
}

// Holder looks up a token or a session that has not expired.
func (db *DB) Holder(ctx context.Context, hash string) (Holder, error) {
	return one(ctx, db.reader, func(h *Holder) []any { return []any{&h.Name, &h.Role, ms{&h.Expires}} },
		`SELECT name, role, expires_ms FROM secrets JOIN accounts ON account = name WHERE hash = $1 AND (expires_ms = 0 OR expires_ms > $2)`,
		hash, time.Now().UnixMilli())
}

// AddSession starts a user's session.
func (db *DB) AddSession(ctx context.Context, hash, name string, expires time.Time) error {
	_, err := db.exec(ctx, `INSERT INTO secrets VALUES ($1, $2, $3)`, hash, name, expires.UnixMilli())
	return err
}

// ExtendSession moves a session's end.
func (db *DB) ExtendSession(ctx context.Context, hash string, expires time.Time) error {
	_, err := db.exec(ctx, `UPDATE secrets SET expires_ms = $1 WHERE hash = $2 AND expires_ms > 0`, expires.UnixMilli(), hash)
	return err
}

// EndSession ends a session. It leaves a token alone.
func (db *DB) EndSession(ctx context.Context, hash string) error {
	_, err := db.exec(ctx, `DELETE FROM secrets WHERE hash = $1 AND expires_ms > 0`, hash)
	return err
}
