package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// The commands.
const (
	CommandAcknowledge = "acknowledge"
	CommandStrip       = "strip"
)

const maxCommandBytes = 1024

// Command is a message on the cmd topic. Other fields are ignored, so that a sender may add its own.
type Command struct {
	Command string `json:"command"`
	// ID names the alarm to acknowledge.
	ID string `json:"id"`
}

// ParseCommand reads and checks a command.
func ParseCommand(payload []byte) (Command, error) {
	var c Command
	switch {
	case len(payload) > maxCommandBytes:
		return c, fmt.Errorf("it has over %d bytes", maxCommandBytes)
	case !bytes.HasPrefix(bytes.TrimSpace(payload), []byte("{")) || json.Unmarshal(payload, &c) != nil:
		return c, errors.New(`it is not a JSON object such as {"command":"strip"}`)
	case c.Command == CommandAcknowledge && c.ID == "":
		return c, errors.New("acknowledge needs the id of an alarm")
	case c.Command != CommandAcknowledge && c.Command != CommandStrip:
		return c, fmt.Errorf("command is %.40q; use %s or %s", c.Command, CommandAcknowledge, CommandStrip)
	}
	return c, nil
}
