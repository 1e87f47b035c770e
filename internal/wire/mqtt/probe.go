package mqtt

import (
	"bytes"
	"slices"
	"time"
)

// A packet cannot be interrupted, so a link's speed must be known before a large one is sent. Small messages do not
// show it: distance and a shaper's allowance for bursts hide it. So the link sends probes, each larger than the last
// while they are quick. A probe is a repeat of a retained message, padded with the blanks that JSON allows.
const (
	firstProbeBytes, lastProbeBytes = 4000, 16000
	quickProbe                      = 200 * time.Millisecond
	// A link counts as slow only after this much, as one probe may have met a hiccup.
	mostProbes, longestProbing = 7, time.Second
	// How long the probes' verdict holds. The gauge can overrule one of fast.
	slowHolds, fastHolds = 30 * time.Second, 10 * time.Minute
)

// speed is what is known of the way to one broker.
type speed struct {
	gauge
	probing
	probedAt time.Time
	slow     bool
}

// probing is a series of probes that is under way.
type probing struct {
	wantedBytes, nextBytes int
	count, totalBytes      int
	total                  time.Duration
}

// knows reports whether the gauge can be trusted to say if a message of this size is too large.
func (s *speed) knows(bytes int) bool {
	age := time.Since(s.probedAt)
	return s.slow && age < slowHolds || age < fastHolds && bytes <= s.bytesIn(longestAhead)
}

// probed follows a probe's acknowledgement.
func (s *speed) probed(bytes int, busy time.Duration) {
	s.count, s.totalBytes, s.total = s.count+1, s.totalBytes+bytes, s.total+busy
	largest := min(lastProbeBytes, s.wantedBytes)
	s.set(bytes, busy)
	if fast := bytes >= largest && s.wantedBytes <= s.bytesIn(longestAhead); fast || s.count == mostProbes || s.total >= longestProbing {
		if !fast {
			s.set(s.totalBytes, s.total)
		}
		s.probing, s.probedAt, s.slow = probing{}, time.Now(), !fast
	} else if busy < quickProbe {
		s.nextBytes = min(2*bytes, largest)
	}
}

// probe sends the next probe for a message of some size, and reports whether it has one to send.
func (s *sender) probe(wantedBytes int) bool {
	s.speed.wantedBytes = wantedBytes
	return s.repeat(flight{probe: true}, min(max(s.speed.nextBytes, firstProbeBytes), wantedBytes))
}

// repeat sends the retained message of ProbeTopic once more, not retained, and padded to a size.
func (s *sender) repeat(f flight, sizeBytes int) bool {
	var payload []byte
	s.mu.Lock()
	if i := slices.IndexFunc(s.retained, func(r *retainedMessage) bool { return r.topic == s.options.ProbeTopic }); i >= 0 {
		payload = s.retained[i].payload
	}
	s.mu.Unlock()
	f.packet = packet{packetKey: packetKey{topic: s.options.ProbeTopic}, bytes: max(len(payload), sizeBytes)}
	if payload == nil || s.refusals.blocking(f.packet) != nil {
		return false
	}
	s.publish(f, slices.Concat(payload, bytes.Repeat([]byte{' '}, f.bytes-len(payload))))
	return true
}
