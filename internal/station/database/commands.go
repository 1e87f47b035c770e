package database

import (
	"context"
	"database/sql"
	"time"
)

// The states of a command.
const (
	Pending    = "pending"
	Done       = "done"
	Refused    = "refused"
	Unanswered = "unanswered"
)

// Command is one that has been sent to a kit.
type Command struct {
	ID      string    `json:"id"`
	Device  string    `json:"device"`
	Patient string    `json:"patient,omitempty"`
	Command string    `json:"command"`
	By      string    `json:"by"`
	Sent    time.Time `json:"sent"`
	Expires time.Time `json:"expires"`
	State   string    `json:"state"`
	Cause   string    `json:"cause,omitempty"`
}

// Answer is a kit's word on a command. Its State is Done or Refused.
type Answer struct{ ID, State, Cause string }

const commandColumns = `id, device, patient, command, sent_by, sent_ms, expires_ms, answer, cause`

func commandFields(c *Command) []any {
	return []any{&c.ID, &c.Device, &c.Patient, &c.Command, &c.By, ms{&c.Sent}, ms{&c.Expires}, &c.State, &c.Cause}
}

// AddCommand records a command before it is sent.
func (db *DB) AddCommand(ctx context.Context, c Command) error {
	fields := commandFields(&c)
	_, err := db.exec(ctx, `INSERT INTO commands (`+commandColumns+`) VALUES (`+placeholders(len(fields))+`)`, fields...)
	return err
}

// storeAnswer lets Done stand: a kit refuses the repeat of a command that it has obeyed.
func storeAnswer(ctx context.Context, tx *sql.Tx, device string, answer Answer) error {
	_, err := tx.ExecContext(ctx, `UPDATE commands SET answer = $1, cause = $2 WHERE id = $3 AND device = $4 AND answer <> $5`,
		answer.State, answer.Cause, answer.ID, device, Done)
	return err
}

// Commands returns a kit's latest commands, the last first.
func (db *DB) Commands(ctx context.Context, device string, most int) ([]Command, error) {
	commands, err := all(ctx, db.reader, commandFields,
		`SELECT `+commandColumns+` FROM commands WHERE device = $1 ORDER BY sent_ms DESC LIMIT $2`, device, most)
	for i, c := range commands {
		if c.State == Pending && time.Now().After(c.Expires) {
			commands[i].State = Unanswered
		}
	}
	return commands, err
}
