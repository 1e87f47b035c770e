package daemon

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// A flood of commands gets at most this many lines of log in each period, which spares the card.
const commandLogLines, commandLogPeriod = 20, time.Minute

// newCommands obeys the cmd topic, if that is turned on.
func newCommands(k *kit) (part, error) {
	if !k.config.MQTT.Commands {
		return part{}, nil
	}
	var logged atomic.Int64
	k.link.Subscribe(k.topic(message.TopicCommand), func(in mqtt.Inbound) {
		if len(in.Payload) == 0 { // someone has deleted a retained command
			return
		}
		command, err := k.obey(in)
		if logged.Add(1) > commandLogLines {
			return
		}
		if err != nil {
			k.log.Warn("ignoring a command", "cause", err)
		} else {
			k.log.Info("obeying a command", "command", command.Command)
		}
	})
	return part{run: every(commandLogPeriod, func() { logged.Store(0) })}, nil
}

func (k *kit) obey(in mqtt.Inbound) (message.Command, error) {
	if in.Retained {
		return message.Command{}, errors.New("it was retained, so it may be of any age")
	}
	command, err := message.ParseCommand(in.Payload)
	if err != nil {
		return command, err
	}
	if command.IsControl() {
		return command, errors.New("it needs mqtt.control")
	}
	if command.Command == message.CommandStrip {
		k.stripWanted.Store(true)
		return command, nil
	}
	// The active list is not asked, since an alarm reaches the broker a moment before it is on that.
	digits, ours := strings.CutPrefix(command.ID, k.stream+"-")
	number, err := strconv.ParseUint(digits, 10, 64)
	if !ours || err != nil {
		return command, fmt.Errorf("%.40q is no alarm of this stream", command.ID)
	}
	k.monitor.Acknowledge(number)
	return command, nil
}
