package mqtt

import (
	"errors"
	"fmt"
	"slices"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/storage"
)

var errSilent = errors.New("no acknowledgement")

// flight is a packet that awaits its acknowledgement.
type flight struct {
	packet
	// handle is set in a subscription.
	handle paho.MessageHandler
	// A message has a payload, or else is durable and gets one as it starts.
	payload  []byte
	retain   bool
	durable  *storage.Message
	retained *retainedMessage
	// A probe measures the link, and a question only asks for an answer.
	probe, question bool
	// former marks a message under an earlier name, and paced one that counts towards the pace.
	former, paced bool

	token          paho.Token
	sentAt         time.Time
	resends        int
	alone, untimed bool
	echo           *echo
	// acknowledged is true while the flight waits only for its echo.
	acknowledged bool
}

func (f *flight) answered() bool {
	select {
	case <-f.token.Done():
		return f.token.Error() == nil
	default:
		return false
	}
}

func (s *sender) publish(f flight, payload []byte) {
	f.payload = payload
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
	if f.alone = !f.question && s.refusals.suspects(f.packet); f.alone && len(s.flights) > 0 {
		s.waiting = &f
		return
	}
	s.start(f)
}

func (s *sender) start(f flight) {
	if f.durable != nil {
		f.payload = s.render(*f.durable)
	}
	if f.sentAt = time.Now(); f.subscription {
		// QoS 1 gains nothing in a clean session, and NATS stalls over it and refuses it while a node is down.
		f.token = s.client.Subscribe(f.topic, atMostOnce, f.handle)
	} else {
		s.expectEcho(&f)
		f.token = s.client.Publish(f.topic, atLeastOnce, f.retain, f.payload)
	}
	if s.flights = append(s.flights, f); len(s.flights) == 1 {
		s.restartDeadline()
	}
}

// render counts the wait behind what is in flight as if it had been in the outbox.
// A first flight that is overdue shows a stall, which is taken to last as long again.
func (s *sender) render(message storage.Message) []byte {
	if i := slices.IndexFunc(s.flights, func(f flight) bool { return !f.answered() }); i >= 0 {
		ahead := max(s.speed.timeFor(s.flyingBytes()), time.Since(s.flights[i].sentAt)-s.speed.roundTrip)
		message.Queued.Uptime, message.Queued.Wall = message.Queued.Uptime-ahead, message.Queued.Wall.Add(-ahead)
	}
	return s.options.Render(message)
}

// flyingBytes counts what the broker has not acknowledged.
func (s *sender) flyingBytes() (bytes int) {
	for i := range s.flights {
		if !s.flights[i].answered() {
			bytes += s.flights[i].bytes
		}
	}
	return bytes
}

func (s *sender) expectEcho(f *flight) {
	topic := f.topic
	if s.checked[topic] && s.samples[topic].isHeard() {
		s.checked[topic] = false
		s.echoes.forget(topic)
		s.client.Unsubscribe(topic)
	}
	if s.checked[topic] || f.former {
		f.echo = s.echoes.expect(topic, f.payload)
		if s.options.Echo == EchoWarn && slices.Contains(s.options.EchoOnce, topic) && !s.echoes.awaits(s.samples[topic]) {
			s.samples[topic] = f.echo
		}
	}
}

// restartDeadline gives a large message the time that it takes on the slowest link, on top of the link's ackTimeout.
func (s *sender) restartDeadline() {
	if len(s.flights) > 0 {
		s.deadline.Reset(s.ackTimeout + time.Duration(s.flights[0].bytes)*time.Second/slowestBytesPerSecond)
	}
}

// wait handles one event, and returns an error if it ends the connection.
func (s *sender) wait(stop <-chan struct{}) error {
	if s.formerOverdue() {
		s.settleFormer()
		return nil
	}
	var landed <-chan struct{}
	var overdue <-chan time.Time
	idle := time.Second
	if len(s.flights) > 0 {
		landed, overdue, idle = s.flights[0].token.Done(), s.deadline.C, skipWait/4
		if s.flights[0].acknowledged {
			landed = s.flights[0].echo.heard
		}
	}
	live := s.live
	if !s.free() {
		live = nil // a suspect must be alone
	}
	if s.paced {
		idle = min(idle, time.Until(s.pace.nextAt))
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
	switch {
	case !f.acknowledged:
		return fmt.Errorf("%w within %v", errSilent, s.ackTimeout)
	case f.former:
		s.settleFormer()
		return nil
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
	if !f.acknowledged {
		s.measure(f)
	}
	if f.echo != nil && !f.acknowledged {
		if f.acknowledged = s.options.Echo == EchoRequire || f.former; f.acknowledged {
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
	if f.former {
		s.pass(f.topic)
	}
	s.finishFirst()
	return nil
}

func (s *sender) measure(f *flight) {
	if f.untimed {
		return
	}
	if busy := s.speed.add(f.bytes, f.sentAt, time.Now()); f.probe {
		s.speed.probed(f.bytes, busy)
	}
}

func (s *sender) finishFirst() {
	f := &s.flights[0]
	if f.paced {
		s.pacedCount, s.pacedAt = s.pacedCount+1, f.sentAt
	}
	if !s.sizes.trusts(f.bytes) {
		s.sizes.losses, s.sizes.trustedBytes = 0, f.bytes
	}
	s.refusals.accept(f.packet)
	s.flights = slices.Delete(s.flights, 0, 1)
	s.restartDeadline()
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
	s.flights = slices.DeleteFunc(s.flights, func(f flight) bool { return f.question })
	if len(s.flights) == 1 {
		f := s.flights[0]
		if large := f.probe || f.durable != nil && f.durable.Lane == storage.Bulk; large && s.options.Cut != nil && !errors.Is(failure, errSilent) && s.lostOver(f.packet) {
			return
		}
		// Silence from a broker that has answered nothing is the network's doing, and so is all that befalls an alarm then.
		if s.answered || f.durable == nil && !errors.Is(failure, errSilent) {
			s.strike(f.packet)
		}
	}
	for i := range s.flights {
		s.refusals.suspect(s.flights[i].packet)
	}
	// A link that ends amid a stream of small messages may have been ended for their rate.
	if len(s.flights) > 0 && s.flights[0].bytes <= smallBytes && s.pacedCount >= window/2 && s.flights[0].sentAt.Sub(s.pacedAt) < time.Second {
		s.slowDown(s.flights[0].sentAt)
	}
}

func (b *broker) strike(p packet) {
	if wait := b.refusals.strike(p); wait > 0 {
		b.log.Error("the broker keeps refusing this, so it is set aside", "topic", p.topic, "subscription", p.subscription, "bytes", p.bytes, "retry_in", wait)
	}
}
