package mqtt

import (
	"context"
	"errors"
	"slices"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/storage"
)

const (
	// The window bounds what is unacknowledged, and so what a new alarm can find ahead of it:
	// 32 KiB and one message. Alarms have a window of their own on top.
	window, windowBytes = 16, 32 << 10
	// farewell is how long a stopping link waits for its last acknowledgements.
	farewell = 2 * time.Second
	// backlogBurst is how much of a second's backlog can go at once.
	backlogBurst = 250 * time.Millisecond
)

var errStopped = errors.New("stopped")

// sender feeds one connection. This file says what it sends when; flights.go follows what it has sent.
type sender struct {
	*Link
	*connection
	*broker
	// flights is in the order of sending, which is also the order of a broker's acknowledgements.
	flights []flight
	// waiting is a suspect that goes once it can be alone.
	waiting *flight
	// deadline runs while there are flights, from the latest acknowledgement.
	deadline *time.Timer
	// answered is true once the broker has acknowledged something, which it last did at lastAnswer.
	answered   bool
	lastAnswer time.Time
	subscribed map[int]bool
	// checked holds the topics whose messages should come back now.
	checked map[string]bool
	// samples holds a recent echo of each topic that is checked only until one is heard.
	samples map[string]*echo
	// backlogAt is when the pace allows the next message of the backlog.
	backlogAt time.Time
	paced     bool // the last send stopped for that
	// reviewAt is when the first message that this pass has set aside may be tried again.
	reviewAt time.Time
	// wakeUp ends a wait for the pace, for a review, or for nothing in particular.
	wakeUp *time.Timer
}

func newSender(l *Link, c *connection, b *broker) *sender {
	return &sender{
		Link: l, connection: c, broker: b, deadline: time.NewTimer(l.ackTimeout), wakeUp: time.NewTimer(0),
		subscribed: map[int]bool{}, checked: map[string]bool{}, samples: map[string]*echo{},
	}
}

// serve sends until the connection fails or ctx ends.
func (s *sender) serve(ctx context.Context) error {
	defer s.abandon()
	// The socket is what unblocks a Publish on a stalled link.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, s.abandon) })()
	s.review()
	s.greet(s.name)
	defer s.part()

	for ctx.Err() == nil {
		s.send()
		if err := s.wait(ctx.Done()); err != nil {
			s.blame(err)
			return err
		}
	}
	last := func() { s.launchWaiting(); s.sendRetained() }
	if errors.Is(context.Cause(ctx), errHomeIsBack) && s.options.Will != nil { // whoever watches only this broker must not think that all is well
		s.waiting = nil
		s.publish(flight{packet: packet{packetKey: packetKey{topic: s.options.WillTopic}}}, true, s.options.Will())
		last = s.launchWaiting
	}
	s.paced = false
	for last(); len(s.flights) > 0; last() {
		if err := s.wait(nil); err != nil {
			return err
		}
	}
	s.leave()
	return errStopped
}

func (s *sender) send() {
	s.paced = false
	s.launchWaiting()
	s.subscribe()
	if !s.answered && s.refusals.suspectAnAlarm() {
		s.sendRetained() // an answer to this shows that the link works
	}
	if !s.reviewAt.IsZero() && time.Now().After(s.reviewAt) && s.waiting == nil && !slices.ContainsFunc(s.flights, func(f flight) bool { return f.durable != nil }) {
		s.review()
	}
	s.sendDurable(storage.LowAlarms)
	s.sendRetained()
	s.sendDurable(storage.Bulk)
}

// review starts a pass through the outbox.
func (s *sender) review() {
	if s.options.Outbox != nil {
		s.options.Outbox.Rewind()
	}
	s.reviewAt = time.Time{}
	s.setAside.Store(0)
	s.givenUp.Store(0)
}

func (s *sender) subscribe() {
	s.mu.Lock()
	subscriptions := s.subscriptions
	s.mu.Unlock()
	for i, sub := range subscriptions {
		p := packet{packetKey: packetKey{topic: sub.filter, subscription: true}, urgent: true}
		if s.subscribed[i] || !s.free() || s.refusals.blocking(p) != nil {
			continue
		}
		s.subscribed[i] = true
		qos := byte(atLeastOnce)
		if sub.forEcho {
			qos, s.checked[sub.filter] = atMostOnce, true
		}
		handle := func(_ paho.Client, m paho.Message) {
			sub.handle(Inbound{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()})
		}
		s.launch(flight{packet: p, start: func() paho.Token { return s.client.Subscribe(sub.filter, qos, handle) }})
	}
}

// sendDurable sends from the lanes up to last. Only storage.Bulk includes the backlog.
func (s *sender) sendDurable(last storage.Lane) {
	for s.options.Outbox != nil && s.free() && s.hasRoom(last) {
		message, ok := s.options.Outbox.NextCurrent(last)
		fromBacklog := !ok && last == storage.Bulk
		if fromBacklog {
			if s.paced = time.Now().Before(s.backlogAt); s.paced {
				return
			}
			message, ok = s.options.Outbox.Next()
		}
		if !ok {
			return
		}
		p := durablePacket(&message)
		if refused := s.refusals.blocking(p); refused != nil {
			s.putAside(refused)
			continue
		}
		if fromBacklog && s.options.BacklogPerSecond > 0 {
			if earliest := time.Now().Add(-backlogBurst); s.backlogAt.Before(earliest) {
				s.backlogAt = earliest
			}
			s.backlogAt = s.backlogAt.Add(time.Second / time.Duration(s.options.BacklogPerSecond))
		}
		s.publish(flight{packet: p, durable: new(message)}, false, s.options.Render(message))
	}
}

func (s *sender) hasRoom(last storage.Lane) bool {
	if last.HoldsAlarms() {
		return len(s.flights) < 2*window
	}
	flyingBytes := 0
	for i := range s.flights {
		flyingBytes += s.flights[i].bytes
	}
	return len(s.flights) < window && flyingBytes < windowBytes
}

// putAside leaves a message in the outbox until a later pass.
func (s *sender) putAside(refused *refusal) {
	s.setAside.Add(1)
	if refused.strikes >= strikesToGiveUp {
		s.givenUp.Add(1)
	}
	if s.reviewAt.IsZero() || refused.until.Before(s.reviewAt) {
		s.reviewAt = refused.until
	}
}

// sendRetained does not wait for the window, so that a backlog cannot hold up the present state.
// It keeps to one flight per topic instead.
func (s *sender) sendRetained() {
	for s.free() {
		f, payload := s.takeRetained()
		if f.retained == nil {
			return
		}
		s.publish(f, true, payload)
	}
}

func (s *sender) takeRetained() (flight, []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, retained := range s.retained {
		p := packet{packetKey: packetKey{topic: retained.topic}, bytes: len(retained.payload), urgent: true}
		if retained.unsent && s.refusals.blocking(p) == nil && !slices.ContainsFunc(s.flights, func(f flight) bool { return f.retained == retained }) {
			retained.unsent = false
			return flight{packet: p, retained: retained}, retained.payload
		}
	}
	return flight{}, nil
}
