package daemon

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
	"ecgd/storage"
)

const (
	// A flood of commands gets at most this many lines of log and refusals in each period, which spares the card and the link.
	commandLogLines, commandRefusals, commandPeriod = 20, 200, time.Minute
	// Commands wait in a queue while one waits for the disk, since the link's handler must not.
	queuedCommands = 256
	// A refusal may quote a long list of faults.
	maxCauseBytes = 1000
)

// commandPart obeys the cmd topic.
type commandPart struct {
	*kit
	queue chan queuedCommand
	// These count within the period.
	logged, refused atomic.Int64
}

// queuedCommand is to be obeyed, or with a fault only to be refused.
type queuedCommand struct {
	message.Command
	fault error
}

func newCommands(k *kit) (part, error) {
	if !k.config.MQTT.Commands && !k.config.MQTT.Control {
		return part{}, nil
	}
	p := &commandPart{kit: k, queue: make(chan queuedCommand, queuedCommands)}
	k.link.Subscribe(k.topic(message.TopicCommand), p.receive)
	return part{run: parts{{run: p.serve}, {run: every(commandPeriod, p.endPeriod)}}.run}, nil
}

func (p *commandPart) receive(in mqtt.Inbound) {
	if len(in.Payload) == 0 { // someone has deleted a retained command
		return
	}
	p.commanded.Store(true)
	allowed := p.config.MQTT
	c, err := message.ParseCommand(in.Payload)
	c.By = cmp.Or(c.By, byMQTT)
	switch {
	case in.Retained: // it comes again with each connection, so it gets no answer
		p.note(c, errors.New("it was retained, so it may be of any age"))
		return
	case c.IsControl() && !allowed.Control:
		err = errors.New("it needs mqtt.control in the kit's own file")
	case err != nil || c.IsControl():
	case !allowed.Commands:
		err = errors.New("it needs mqtt.commands in the kit's own file")
	case c.Command == message.CommandStrip:
		p.stripWanted.Store(true)
	default:
		err = p.acknowledge(c.ID, c.By)
	}
	if !c.IsControl() && (err == nil || !allowed.Control) {
		p.note(c, err)
		return
	}
	select {
	case p.queue <- queuedCommand{c, err}:
	default:
		p.note(c, errors.New("too many commands are waiting"))
	}
}

func (p *commandPart) serve(ctx context.Context) {
	for {
		select {
		case c := <-p.queue:
			if c.fault == nil {
				_, c.fault = p.desk.obey(c.Command)
			}
			if p.note(c.Command, c.fault); c.fault != nil {
				p.refuse(c.Command, c.fault)
			}
		case <-ctx.Done():
			return
		}
	}
}

func (p *commandPart) refuse(c message.Command, fault error) {
	if p.refused.Add(1) > commandRefusals {
		return
	}
	event := message.Event{By: c.By, Command: c.Command, CommandID: c.ID, Cause: causeOf(fault)}
	p.date(&event, message.EventRefused, p.offset())
	p.announce(storage.Events, &event)
}

func causeOf(fault error) string {
	cause := strings.ReplaceAll(fault.Error(), "\n", "; ")
	if len(cause) > maxCauseBytes {
		cause = strings.ToValidUTF8(cause[:maxCauseBytes], "") + "…"
	}
	return cause
}

func (p *commandPart) note(c message.Command, fault error) {
	switch {
	case p.logged.Add(1) > commandLogLines:
	case fault != nil:
		p.log.Warn("ignoring a command", "cause", causeOf(fault))
	default:
		p.log.Info("obeying a command", "command", c.Command)
	}
}

func (p *commandPart) endPeriod() {
	p.refused.Store(0)
	if omitted := p.logged.Swap(0) - commandLogLines; omitted > 0 {
		p.log.Warn("more commands came than the log shows", "lines_omitted", omitted)
	}
}
