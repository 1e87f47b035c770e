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
	// The window bounds what is unacknowledged, and so what a new alarm can find ahead of it: what the link
	// carries in longestAhead, within these limits, or else one message. Alarms have a window of their own on top.
	window, leastWindowBytes, windowBytes = 16, 4 << 10, 32 << 10
	// farewell is how long a stopping link waits for its last acknowledgements.
	farewell = 2 * time.Second
)

var errStopped, errRenewed = errors.New("stopped"), errors.New("the will is renewed")

// sender feeds one connection. This file says what it sends when; flights.go follows what it has sent.
type sender struct {
	*Link
	*connection
	*broker
	// flights is in the order of sending, which is also the order of a broker's acknowledgements.
	flights []flight
	// waiting is a suspect that goes once it can be alone.
	waiting *flight
	// next has been taken from the outbox, and waits for room or for a decision on its size. It is never an alarm.
	next                      *storage.Message
	nextIsBacklog, needsTrial bool
	since                     time.Time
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
	former  map[string]formerTopic
	// paced is true if the last send stopped for the pace. Under it pacedCount messages have arrived, the last sent at pacedAt.
	paced      bool
	pacedCount int
	pacedAt    time.Time
	// askedAt is when the last question was sent.
	askedAt time.Time
	// reviewAt is when the first message that this pass has set aside may be tried again.
	reviewAt time.Time
	// wakeUp ends a wait for the pace, for a review, or for nothing in particular.
	wakeUp *time.Timer
}

func newSender(l *Link, c *connection, b *broker) *sender {
	return &sender{
		Link: l, connection: c, broker: b, deadline: time.NewTimer(l.ackTimeout), wakeUp: time.NewTimer(0),
		subscribed: map[int]bool{}, checked: map[string]bool{}, samples: map[string]*echo{},
		former: map[string]formerTopic{}, since: time.Now(),
	}
}

// serve sends until the connection fails or ctx ends.
func (s *sender) serve(ctx context.Context) error {
	defer s.abandon()
	// The socket is what unblocks a Publish on a stalled link.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, s.abandon) })()
	s.review()
	s.greet(s.name)
	defer s.echoes.forgetAll()

	for ctx.Err() == nil {
		if s.send(); s.needsTrial && len(s.flights) == 0 && s.waiting == nil {
			s.leave()
			return errTrial
		}
		if len(s.flights) == 0 && s.waiting == nil && s.renew.Swap(false) {
			s.leave()
			return errRenewed
		}
		if err := s.wait(ctx.Done()); err != nil {
			s.blame(err)
			return err
		}
		if s.evictions.Load() > 0 && time.Since(s.since) > shortStay {
			s.evictions.Store(0)
		}
	}
	last := func() { s.launchWaiting(); s.sendRetained() }
	if errors.Is(context.Cause(ctx), errHomeIsBack) && s.options.Will != nil { // whoever watches only this broker must not think that all is well
		s.waiting = nil
		s.publish(flight{packet: packet{packetKey: packetKey{topic: s.options.WillTopic}}, retain: true}, s.options.Will())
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
	s.paced, s.needsTrial = false, false
	s.launchWaiting()
	s.resendSkipped()
	s.subscribe()
	if !s.answered && s.refusals.suspectAnAlarm() {
		s.sendRetained() // an answer to this shows that the link works
	}
	if !s.reviewAt.IsZero() && time.Now().After(s.reviewAt) && s.waiting == nil && !slices.ContainsFunc(s.flights, func(f flight) bool { return f.durable != nil }) {
		s.review()
	}
	if len(s.flights) == 0 && len(s.newAlarm) > 0 {
		<-s.newAlarm // it goes now
	}
	s.sendAlarms()
	s.sendRetained()
	s.sendRest()
}

// review starts a pass through the outbox.
func (s *sender) review() {
	if s.options.Outbox != nil {
		s.options.Outbox.Rewind()
	}
	s.reviewAt, s.next = time.Time{}, nil
	s.setAside.Store(0)
	s.givenUp.Store(0)
}

func (s *sender) subscribe() {
	s.mu.Lock()
	subscriptions := s.subscriptions
	s.mu.Unlock()
	for i, sub := range subscriptions {
		p := packet{packetKey: packetKey{topic: sub.filter, subscription: true}, urgent: true}
		if s.subscribed[i] || sub.replaced || !s.free() || s.refusals.blocking(p) != nil {
			continue
		}
		s.subscribed[i] = true
		s.checked[sub.filter] = sub.forEcho
		handle := func(_ paho.Client, m paho.Message) {
			sub.handle(Inbound{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()})
		}
		s.launch(flight{packet: p, handle: handle})
	}
}

func (s *sender) sendAlarms() {
	for s.options.Outbox != nil && s.free() && len(s.flights) < 2*window {
		message, ok := s.options.Outbox.NextCurrent(storage.LowAlarms)
		if !ok {
			return
		}
		if !s.setsAside(&message) {
			s.sendDurable(&message, false)
		}
	}
}

// sendRest sends current data, and then the backlog.
func (s *sender) sendRest() {
	for s.options.Outbox != nil && s.free() && len(s.flights) < window && (s.next != nil || s.takeNext()) {
		paced := s.nextIsBacklog || s.pace.slowed()
		if s.paced = paced && !s.pace.due(); s.paced {
			return
		}
		if !s.fit() {
			if s.next != nil {
				return
			}
			continue
		}
		room := min(max(s.speed.bytesIn(longestAhead), leastWindowBytes), windowBytes)
		if len(s.flights) > 0 && s.flyingBytes()+len(s.next.Payload) > room {
			return
		}
		s.sendDurable(s.next, paced)
		s.next = nil
	}
}

// takeNext fills next, and reports whether there was a message that may go now.
func (s *sender) takeNext() bool {
	for s.free() && len(s.flights) < window {
		message, ok := s.options.Outbox.NextCurrent(storage.Bulk)
		if s.nextIsBacklog = !ok; s.nextIsBacklog {
			if s.paced = !s.pace.due(); s.paced {
				return false
			}
			message, ok = s.options.Outbox.Next()
		}
		switch {
		case !ok:
			return false
		case s.setsAside(&message):
		case message.Lane.HoldsAlarms():
			s.sendDurable(&message, false)
		default:
			s.next = &message
			return true
		}
	}
	return false
}

func (s *sender) sendDurable(message *storage.Message, paced bool) {
	f := flight{packet: durablePacket(message), durable: message, former: s.isFormer(message.Topic), paced: paced}
	if f.former {
		s.listenTo(f.topic)
	}
	if paced {
		s.pace.charge(1)
	}
	s.launch(f)
}

// setsAside reports whether a message must stay in the outbox until a later pass.
func (s *sender) setsAside(message *storage.Message) bool {
	if until := s.former[message.Topic].keptUntil; time.Now().Before(until) {
		s.putAside(until, true)
		return true
	}
	refused := s.refusals.blocking(durablePacket(message))
	if refused != nil {
		s.putAside(refused.until, refused.strikes >= strikesToGiveUp)
	}
	return refused != nil
}

func (s *sender) putAside(until time.Time, hopeless bool) {
	s.setAside.Add(1)
	if hopeless {
		s.givenUp.Add(1)
	}
	if s.reviewAt.IsZero() || until.Before(s.reviewAt) {
		s.reviewAt = until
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
		s.publish(f, payload)
	}
}

func (s *sender) takeRetained() (flight, []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, retained := range s.retained {
		p := packet{packetKey: packetKey{topic: retained.topic}, bytes: len(retained.payload), urgent: true}
		if retained.unsent && s.refusals.blocking(p) == nil && !slices.ContainsFunc(s.flights, func(f flight) bool { return f.retained == retained }) {
			retained.unsent = false
			return flight{packet: p, retained: retained, retain: true}, retained.payload
		}
	}
	return flight{}, nil
}
