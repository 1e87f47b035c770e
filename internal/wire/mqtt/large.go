package mqtt

import (
	"context"
	"errors"
	"math/bits"
	"time"

	"ecgd/storage"
)

// This file decides whether a large message goes whole, in parts, or on trial.

const (
	// longestAhead is how long what is in flight may take, and so how long a new alarm can wait behind it.
	longestAhead = time.Second
	// partTime lets two parts be in flight, so that the link does not idle between them.
	partTime = 400 * time.Millisecond
	// smallBytes pass the slowest link in longestAhead. Parts of under leastPartBytes would be mostly header.
	smallBytes, leastPartBytes = slowestBytesPerSecond, 3000
	// growthBytes is more than a packet's header, and what Render adds to a payload.
	growthBytes = 512

	// commonLimitBytes is AWS IoT Core's, and the least that brokers commonly take.
	commonLimitBytes = 128_000
	// A size counts as refused once it has cost two connections in a row, and does so for an hour.
	lossesToCut, refusalHolds = 2, time.Hour
	trialTimeout              = 5 * time.Second
)

var errTrial = errors.New("a message needs a trial")

// sizes is what one broker seems to take. The zero value knows nothing.
type sizes struct {
	// trustedBytes is the size above which a message goes on trial, or 0 for commonLimitBytes.
	trustedBytes int
	losses       int
	limitBytes   int
	limitedAt    time.Time
}

func (z *sizes) trusts(bytes int) bool {
	return bytes <= z.trustedBytes || z.trustedBytes == 0 && bytes <= commonLimitBytes
}

// lostOver notes a connection that ended with only p in flight, and reports whether smaller messages are to be tried.
func (b *broker) lostOver(p packet) bool {
	if p.bytes < 2*leastPartBytes {
		return false
	}
	if b.sizes.losses++; b.sizes.losses < lossesToCut {
		if b.sizes.trusts(p.bytes) {
			b.sizes.trustedBytes = p.bytes - 1
		}
		return false
	}
	b.sizes = sizes{trustedBytes: min(p.bytes/2, commonLimitBytes), limitBytes: p.bytes / 2, limitedAt: time.Now()}
	b.speed.probing = probing{}
	delete(b.refusals, p.packetKey)
	b.log.Warn("the broker drops the link over a message, so strips go in parts; set mqtt.max_message_kb to its limit", "topic", p.topic, "bytes", p.bytes)
	return true
}

// limit returns the largest payload that the settings and the broker allow on a topic.
func (s *sender) limit(topic string) int {
	limit := maxPayloadBytes
	if s.options.MaxMessageBytes > 0 {
		limit = s.options.MaxMessageBytes - len(topic) - growthBytes
	}
	if time.Since(s.sizes.limitedAt) < refusalHolds {
		limit = min(limit, s.sizes.limitBytes)
	}
	return limit
}

// fit reports whether the message that is next can go as it is. If not it has been cut, or is still next.
func (s *sender) fit() bool {
	message := s.next
	size, limit := len(message.Payload), s.limit(message.Topic)
	if s.options.Cut == nil || size <= min(limit, smallBytes) {
		return true
	}
	if wanted := min(size, limit); message.Lane == storage.Bulk && wanted > smallBytes {
		if !s.speed.knows(wanted) && (len(s.flights) > 0 || s.probe(wanted)) {
			return false
		}
		if wanted > s.speed.bytesIn(longestAhead) {
			limit = min(limit, max(s.speed.bytesIn(partTime), leastPartBytes))
		}
	}
	if size > limit && s.cut(limit) {
		return false
	}
	if message.Lane == storage.Bulk && s.options.Will != nil && !s.sizes.trusts(size) && !s.isFormer(message.Topic) {
		s.needsTrial = len(s.flights) == 0
		return false
	}
	return true
}

// cut replaces the next message with its parts, if it has any.
func (s *sender) cut(limitBytes int) bool {
	parts := s.options.Cut(*s.next, limitBytes)
	if len(parts) < 2 {
		return false
	}
	if err := s.options.Outbox.Replace(*s.next, parts); err != nil {
		s.log.Error("cannot queue a message's parts", "topic", s.next.Topic, "cause", err)
		return false
	}
	if s.nextIsBacklog {
		s.pace.charge(len(parts))
	}
	s.next = nil
	return true
}

// trial sends one message on a connection that has no will. A broker refuses a size by dropping the link,
// which must not tell subscribers that the kit is offline.
func (l *Link) trial(ctx context.Context, b *broker, message storage.Message) {
	ctx, cancel := context.WithTimeout(ctx, trialTimeout)
	defer cancel()
	c, err := l.connect(ctx, b.url, nil)
	if err != nil {
		b.sizes.trustedBytes = len(message.Payload) // or it might never be sent
		return
	}
	defer c.abandon()
	defer context.AfterFunc(ctx, c.abandon)()
	token := c.client.Publish(message.Topic, atLeastOnce, false, l.options.Render(message))
	select {
	case <-token.Done():
		if token.Error() == nil {
			l.options.Outbox.Done(message)
			b.refusals.accept(durablePacket(&message))
			b.sizes = sizes{trustedBytes: 1 << bits.Len(uint(len(message.Payload)))} // as limits mostly are
			c.leave()
			return
		}
	case cause := <-c.lost:
		b.log.Debug("a trial failed", "cause", cause)
	}
	if p := durablePacket(&message); !b.lostOver(p) {
		b.strike(p)
	}
}
