package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"ecgd/internal/wire/message"
)

const (
	// controlSocket lies beside the status socket. A daemon reads one command from a connection, and writes an answer.
	controlSocket = "control.sock"
	// A command expires long before its sender gives up, so one that seemed to fail is not obeyed later.
	controlExpiry, controlTimeout = 10 * time.Second, 30 * time.Second
	maxRequestBytes               = 16 << 10
)

type answer struct {
	Event   message.Event `json:"event"`
	Refusal string        `json:"refusal,omitempty"`
}

// Ask gives a control command to the daemon that keeps its outbox in dir, and returns the event that it has published.
func Ask(ctx context.Context, dir string, command message.Command) (message.Event, error) {
	conn, err := dial(ctx, dir, controlSocket, controlTimeout)
	if err != nil {
		return message.Event{}, err
	}
	defer conn.Close()
	command.Expires.Time = time.Now().Add(controlExpiry)
	var got answer
	if err = json.NewEncoder(conn).Encode(command); err == nil {
		err = json.NewDecoder(conn).Decode(&got)
	}
	switch {
	case err != nil:
		return got.Event, fmt.Errorf("the daemon in %s gives no answer, so see ecgd status for what it has done: %w", dir, err)
	case got.Refusal != "":
		return got.Event, errors.New(got.Refusal)
	}
	return got.Event, nil
}

// newControl obeys `ecgd patient`, `standby`, `resume` and `mark`.
func newControl(k *kit) (part, error) {
	return part{run: k.serveSocket(controlSocket, func(conn net.Conn) {
		var command message.Command
		var reply answer
		err := json.NewDecoder(io.LimitReader(conn, maxRequestBytes)).Decode(&command)
		if command.By = cmp.Or(command.By, byCommandLine); err == nil {
			reply.Event, err = k.obeyChecked(command)
		}
		reply.Refusal = textOf(err)
		_ = conn.SetDeadline(time.Now().Add(socketPatience))
		_ = json.NewEncoder(conn).Encode(reply) // only the asker's leaving can fail it
	})}, nil
}

// obeyChecked is for a command from the kit itself, which needs no id.
func (k *kit) obeyChecked(command message.Command) (message.Event, error) {
	if err := command.Check(); err != nil {
		return message.Event{}, err
	}
	return k.desk.obey(command)
}
