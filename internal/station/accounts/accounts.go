// Package accounts says who someone is and what they may do, and keeps the audit log.
package accounts

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"ecgd/internal/station/database"
)

// The kinds of account.
const (
	User  = "user"
	Token = "token"
)

// Role says what an account may do. Each includes those before it.
type Role string

// The roles.
const (
	Viewer Role = "viewer"
	Nurse  Role = "nurse"
	Admin  Role = "admin"
)

var roles = []Role{Viewer, Nurse, Admin}

// Includes reports whether the role may do what another may.
func (r Role) Includes(other Role) bool { return slices.Index(roles, r) >= slices.Index(roles, other) }

// Identity is who makes a request.
type Identity struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
}

// Check refuses an unknown role, and a name that could pass for another in the audit log.
func (i Identity) Check() error {
	if !slices.Contains(roles, i.Role) {
		return fmt.Errorf("the role is %.20q; use viewer, nurse or admin", i.Role)
	}
	return checkName(i.Name)
}

func checkName(name string) error {
	const mostBytes = 64
	if name == "" || len(name) > mostBytes || !utf8.ValidString(name) || strings.TrimSpace(name) != name ||
		strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == utf8.RuneError }) {
		return fmt.Errorf("a name has 1 to %d bytes of printable text, with no space at either end", mostBytes)
	}
	return nil
}

// AddUser adds an account that signs in with a password, which must have passed CheckPassword.
func AddUser(ctx context.Context, db *database.DB, who Identity, password string) error {
	return db.AddAccount(ctx, database.Account{Kind: User, Name: who.Name, Role: string(who.Role), PasswordHash: hashPassword(password)}, "")
}

// AddToken adds an account for a program, and returns its token, which cannot be had again.
func AddToken(ctx context.Context, db *database.DB, who Identity) (string, error) {
	token := newSecret()
	return token, db.AddAccount(ctx, database.Account{Kind: Token, Name: who.Name, Role: string(who.Role)}, hashSecret(token))
}

func newSecret() string { return rand.Text() + rand.Text() }

// hashSecret needs no salt and no stretching, since a secret is random.
func hashSecret(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// The ways in which someone is turned away.
var (
	ErrUnknown         = errors.New("sign in, or send Authorization: Bearer TOKEN")
	ErrWrongPassword   = errors.New("the name or the password is wrong")
	ErrTooManyAttempts = errors.New("too many attempts; try again in 5 minutes")
)
