package accounts

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"ecgd/internal/station/database"
)

const (
	// sessionLife is a long shift. It runs from the last request, so a screen that stays open stays signed in.
	sessionLife = 12 * time.Hour
	// lookupWait is short, because the ward must go on without the database.
	lookupWait = 2 * time.Second
)

// Gate lets people and programs in.
type Gate struct {
	db  *database.DB
	log *slog.Logger
	// hashing bounds the memory and the processor time that signing in can take.
	hashing  chan struct{}
	attempts counter
	seen     counter
	// lastKnown holds a database.Holder by the hash of its secret, for while the database is away.
	lastKnown sync.Map
}

// NewGate returns a gate for a database's accounts.
func NewGate(db *database.DB, log *slog.Logger) *Gate {
	return &Gate{db: db, log: log, hashing: make(chan struct{}, 1)}
}

// Identify returns the holder of a token or a session. While the database fails, whoever was last let in still is.
func (g *Gate) Identify(ctx context.Context, secret string) (Identity, error) {
	if secret == "" {
		return Identity{}, ErrUnknown
	}
	ctx, cancel := context.WithTimeout(ctx, lookupWait)
	defer cancel()
	hash := hashSecret(secret)
	holder, err := g.db.Holder(ctx, hash)
	switch {
	case errors.Is(err, database.ErrNotFound):
		g.lastKnown.Delete(hash)
		return Identity{}, ErrUnknown
	case err != nil:
		known, ok := g.lastKnown.Load(hash)
		if holder, _ = known.(database.Holder); !ok || !holder.Expires.IsZero() && time.Now().After(holder.Expires) {
			return Identity{}, err
		}
	default:
		g.lastKnown.Store(hash, holder)
		if !holder.Expires.IsZero() && time.Until(holder.Expires) < sessionLife-10*time.Minute {
			_ = g.db.ExtendSession(ctx, hash, time.Now().Add(sessionLife)) // the next request tries again
		}
	}
	return Identity{holder.Name, Role(holder.Role)}, nil
}

// SignIn checks a password, and returns the secret of a new session.
func (g *Gate) SignIn(ctx context.Context, name, password, address string) (string, error) {
	if checkName(name) != nil || len(password) > longestPasswordBytes {
		return "", ErrWrongPassword
	}
	// The tight limit is for a name from one address, so that a stranger elsewhere cannot easily lock a nurse out.
	limits := map[string]int{"both " + name + "\n" + address: 5, "name " + name: 50, "address " + address: 50}
	if !g.attempts.take(limits) {
		return "", ErrTooManyAttempts
	}
	account, err := g.db.Account(ctx, User, name)
	if err != nil && !errors.Is(err, database.ErrNotFound) {
		g.attempts.giveBack(limits)
		return "", err
	}
	select {
	case g.hashing <- struct{}{}:
	case <-ctx.Done():
		return "", ctx.Err()
	}
	matches := passwordMatches(password, account.PasswordHash)
	<-g.hashing
	if !matches {
		// A name that has no account is left out, as it is often a password.
		g.Audit(ctx, database.Entry{Who: account.Name, Address: address, Action: "sign_in_failed"})
		return "", ErrWrongPassword
	}
	g.attempts.giveBack(limits)
	secret := newSecret()
	if err := g.db.AddSession(ctx, hashSecret(secret), name, time.Now().Add(sessionLife)); err != nil {
		return "", err
	}
	g.Audit(ctx, database.Entry{Who: name, Address: address, Action: "sign_in"})
	return secret, nil
}

// SignOut ends a session.
func (g *Gate) SignOut(ctx context.Context, secret string) error {
	g.lastKnown.Delete(hashSecret(secret))
	return g.db.EndSession(ctx, hashSecret(secret))
}
