package message

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The commands that mqtt.commands allows.
const (
	CommandAcknowledge = "acknowledge"
	CommandStrip       = "strip"
)

// The commands that need mqtt.control. Each is answered on the events topic.
const (
	CommandAdmit     = "admit"
	CommandDischarge = "discharge"
	CommandStandby   = "standby"
	CommandResume    = "resume"
	CommandMark      = "mark"
	CommandSetLimits = "set_limits"
)

var controlCommands = []string{CommandAdmit, CommandDischarge, CommandStandby, CommandResume, CommandMark, CommandSetLimits}

// A control command has room for every limit at once.
const maxCommandBytes, maxControlBytes = 1024, 4096

// Command is a message on the cmd topic. Other fields are ignored, so that a sender may add its own.
type Command struct {
	Command string `json:"command"`
	// ID names the alarm to acknowledge. In a control command it names the command, which is obeyed only once.
	ID string `json:"id,omitempty"`
	// Expires is when a control command goes stale: within a day.
	Expires Time `json:"expires,omitzero"`
	// By says who asks.
	By string `json:"by,omitempty"`
	// Patient is whom to admit. Any other control command that names a patient is refused unless they are admitted.
	Patient string `json:"patient,omitempty"`
	// Erase has a discharge erase the patient's raw ECG.
	Erase bool `json:"erase,omitempty"`
	// DurationS is the length of a standby.
	DurationS float64 `json:"duration_s,omitempty"`
	// Text is the symptom of a mark.
	Text string `json:"text,omitempty"`
	// Alarms holds the limits to set, as the configuration's alarms section would: {"tachycardia": {"above_bpm": 130}}.
	Alarms json.RawMessage `json:"alarms,omitempty"`
}

// IsControl reports whether the command needs mqtt.control.
func (c Command) IsControl() bool { return slices.Contains(controlCommands, c.Command) }

// ParseCommand reads and checks a command. With an error, it returns as much as is safe to repeat in an answer.
func ParseCommand(payload []byte) (Command, error) {
	if len(payload) > maxControlBytes {
		return Command{}, fmt.Errorf("it has over %d bytes, and over the %d of a control command", maxCommandBytes, maxControlBytes)
	}
	var head struct {
		Command, ID string
		By          any // acknowledge has always taken anything here
	}
	if !bytes.HasPrefix(bytes.TrimSpace(payload), []byte("{")) || json.Unmarshal(payload, &head) != nil {
		return Command{}, errors.New(`it is not a JSON object such as {"command":"strip"}`)
	}
	c := Command{Command: head.Command}
	if checkName("id", head.ID) == nil {
		c.ID = head.ID
	}
	if by, _ := head.By.(string); checkName("by", by) == nil {
		c.By = by
	}
	switch {
	case c.IsControl():
		return parseControl(payload, c)
	case c.Command != CommandAcknowledge && c.Command != CommandStrip:
		return Command{ID: c.ID, By: c.By}, fmt.Errorf("command is %.40q; use %s or %s, or with mqtt.control %s",
			c.Command, CommandAcknowledge, CommandStrip, strings.Join(controlCommands, ", "))
	case len(payload) > maxCommandBytes:
		return c, fmt.Errorf("it has over %d bytes", maxCommandBytes)
	case c.Command == CommandAcknowledge && c.ID == "":
		return c, errors.New("acknowledge needs the id of an alarm")
	}
	return c, nil
}

func parseControl(payload []byte, head Command) (c Command, err error) {
	err = json.Unmarshal(payload, &c)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return head, fmt.Errorf("%s cannot be a JSON %.20s", mistyped.Field, mistyped.Value)
	}
	if err != nil || c.Expires.IsZero() {
		return head, fmt.Errorf("expires must be a time such as %s", time.Date(2026, 1, 2, 15, 4, 5, 0, time.UTC).Format(time.RFC3339))
	}
	if err := cmp.Or(checkName("id", c.ID), c.Check()); err != nil {
		return head, err
	}
	return c, nil
}

// Check says what is wrong with a control command, apart from its id and its expiry.
func (c Command) Check() error {
	switch {
	case !c.IsControl():
		return fmt.Errorf("command is %.40q; use %s", c.Command, strings.Join(controlCommands, ", "))
	case c.Command == CommandStandby && c.DurationS < 1:
		return errors.New("standby needs a duration of 1 s or more")
	case c.Command == CommandSetLimits && !bytes.HasPrefix(c.Alarms, []byte("{")):
		return errors.New(`set_limits needs alarms, such as {"tachycardia":{"above_bpm":130}}`)
	}
	if c.Command == CommandAdmit || c.Patient != "" {
		if err := checkName("patient", c.Patient); err != nil {
			return err
		}
	}
	return cmp.Or(checkText("by", c.By, maxNameBytes), checkText("text", c.Text, maxTextBytes))
}
