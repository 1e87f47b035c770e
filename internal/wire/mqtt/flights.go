package mqtt

import (
	"errors"
	"fmt"
	"slices"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/storage"
)

// slowestBytesPerSecond is 64 kbit/s. A large message gets that long on top of the link's ackTimeout.
const slowestBytesPerSecond = 8000

var errSilent = errors.New("no acknowledgement")

// flight is a packet that awaits its acknowledgement.
type flight struct {
	packet
	start    func() paho.Token
	token    paho.Token
	alone    bool
	durable  *storage.Message
	retained *retainedMessage
	echo     *echo
	// acknowledged is true while the flight waits only for its echo.
	acknowledged bool
}

func (s *sender) publish(f flight, retain bool, payload []byte) {
	topic := f.topic
	if s.checked[topic] && s.samples[topic].isHeard() {
		s.checked[topic] = false
		s.echoes.forget(topic)
		s.client.Unsubscribe(topic)
	}
	if s.checked[topic] {
		f.echo = s.echoes.expect(topic, payload)
		if s.options.Echo == EchoWarn && slices.Contains(s.options.EchoOnce, topic) && !s.echoes.awaits(s.samples[topic]) {
			s.samples[topic] = f.echo
		}
	}
	f.start = func() paho.Token { return s.client.Publish(topic, atLeastOnce, retain, payload) }
	s.launch(f)
}

// free reports whether anything may be launched.
func (s *sender) free() bool { return s.waiting == nil && (len(s.flights) == 0 || !s.flights[0].alone) }

func (s *sender) launchWaiting() {
	if f := s.waiting; f != nil {
		s.waiting = nil
		s.launch(*f)
	}
}

func (s *sender) launch(f flight) {
	if f.alone = s.refusals.suspects(f.packet); f.alone && len(s.flights) > 0 {
		s.waiting = &f
		return
	}
	f.token = f.start()
	if s.flights = append(s.flights, f); len(s.flights) == 1 {
		s.restartDeadline()
	}
}

func (s *sender) restartDeadline() {
	if len(s.flights) > 0 {
		s.deadline.Reset(s.ackTimeout + time.Duration(s.flights[0].bytes)*time.Second/slowestBytesPerSecond)
	}
}

// wait handles one event, and returns an error if it ends the connection.
func (s *sender) wait(stop <-chan struct{}) error {
	var landed <-chan struct{}
	var overdue <-chan time.Time
	if len(s.flights) > 0 {
		landed, overdue = s.flights[0].token.Done(), s.deadline.C
		if s.flights[0].acknowledged {
			landed = s.flights[0].echo.heard
		}
	}
	live := s.live
	if !s.free() {
		live = nil // a suspect must be alone
	}
	idle := time.Second
	if s.paced {
		idle = time.Until(s.backlogAt)
	}
	s.wakeUp.Reset(idle)
	select {
	case <-landed:
		return s.land()
	case <-overdue:
		select {
		case <-landed: // we were slow, not the broker
			return s.land()
		case <-time.After(time.Millisecond):
			return s.silence()
		}
	case err := <-s.lost:
		return fmt.Errorf("connection lost: %w", err)
	case message := <-live:
		s.client.Publish(message.topic, atMostOnce, false, message.payload)
	case <-s.wakeUp.C:
	case <-s.wake:
	case <-stop:
	}
	return nil
}

func (s *sender) silence() error {
	f := s.flights[0]
	if !f.acknowledged {
		return fmt.Errorf("%w within %v", errSilent, s.ackTimeout)
	}
	f.echo.due = time.Now()
	s.expireEchoes()
	return fmt.Errorf("the broker acknowledges and discards messages on %s", f.topic)
}

func (s *sender) expireEchoes() {
	for _, topic := range s.echoes.expire() {
		s.log.Error("the broker acknowledged a message and did not pass it on: its ACL discards the topic, or does not let this kit read it; see mqtt.echo", "topic", topic)
	}
}

func (s *sender) land() error {
	f := &s.flights[0]
	if err := f.token.Error(); err != nil {
		return fmt.Errorf("connection lost: %w", err)
	}
	s.answered, s.lastAnswer = true, time.Now()
	s.expireEchoes()
	if f.echo != nil && !f.acknowledged {
		if f.acknowledged = s.options.Echo == EchoRequire; f.acknowledged {
			return nil
		}
		f.echo.due = time.Now().Add(echoWait)
	}
	if token, ok := f.token.(*paho.SubscribeToken); ok {
		if token.Result()[f.topic] > atLeastOnce {
			s.log.Warn("the broker refused a subscription", "filter", f.topic)
		}
	} else {
		s.delivered(f)
	}
	s.refusals.accept(f.packet)
	s.flights = slices.Delete(s.flights, 0, 1)
	s.restartDeadline()
	return nil
}

func (s *sender) delivered(f *flight) {
	if f.durable != nil {
		s.options.Outbox.Done(*f.durable)
	}
	if s.options.Echo != EchoRequire || len(s.echoes.missingTopics()) == 0 {
		s.setHealth(nil)
	}
}

// blame notes what was in flight when the connection failed.
func (s *sender) blame(failure error) {
	if len(s.flights) == 1 {
		// Silence from a broker that has answered nothing is the network's doing, and so is all that befalls an alarm then.
		if f := s.flights[0]; s.answered || f.durable == nil && !errors.Is(failure, errSilent) {
			if wait := s.refusals.strike(f.packet); wait > 0 {
				s.log.Error("the broker keeps refusing this, so it is set aside", "topic", f.topic, "subscription", f.subscription, "bytes", f.bytes, "retry_in", wait)
			}
		}
	}
	for i := range s.flights {
		s.refusals.suspect(s.flights[i].packet)
	}
}
