package mqtt

import (
	"hash/crc32"
	"time"

	"ecgd/storage"
)

// A broker can refuse a packet only by dropping the link, which a poor network does too. So a packet
// is set aside only after it has been alone in flight for several losses, and it is always tried again.
const (
	strikesToSetAside = 3
	// After strikesToGiveUp, a link that is draining no longer waits for a message.
	strikesToGiveUp = strikesToSetAside + 2
	// Each try costs a connection, so the wait grows: to a minute for what is urgent, and otherwise an hour.
	firstAside, longestUrgentAside, longestAside = 2 * time.Second, time.Minute, time.Hour
)

// packet names what a broker may object to: a topic, or a size on it. So a refusal covers all that is
// as large on that topic, except that an alarm is never held back for another's sake.
type packet struct {
	packetKey
	bytes  int
	urgent bool
}

type packetKey struct {
	topic        string
	subscription bool
	alarm        uint32 // the checksum of an alarm's payload
}

func durablePacket(message *storage.Message) packet {
	p := packet{packetKey: packetKey{topic: message.Topic}, bytes: len(message.Payload), urgent: message.Lane.HoldsAlarms()}
	if p.urgent {
		p.alarm = crc32.ChecksumIEEE(message.Payload)
	}
	return p
}

type refusal struct {
	// suspectBytes is the size from which packets fly alone, and struckBytes that of the last one lost so.
	suspectBytes, struckBytes int
	// losses counts the links lost with it in flight, and strikes those where it was alone.
	losses, strikes int
	until           time.Time
	wait            time.Duration
}

// refusals is what one broker seems to refuse.
type refusals map[packetKey]*refusal

// suspect notes that p was in flight when the link was lost. Its like now flies alone until one is accepted.
func (r refusals) suspect(p packet) *refusal {
	known := r[p.packetKey]
	if known == nil {
		known = &refusal{suspectBytes: p.bytes}
		r[p.packetKey] = known
	}
	known.suspectBytes = min(known.suspectBytes, p.bytes)
	known.losses++
	return known
}

func (r refusals) suspects(p packet) bool {
	known := r[p.packetKey]
	return known != nil && p.bytes >= known.suspectBytes
}

func (r refusals) suspectAnAlarm() bool {
	for key := range r {
		if key.alarm != 0 {
			return true
		}
	}
	return false
}

// strike notes that only p was in flight, and returns how long p is now set aside.
func (r refusals) strike(p packet) time.Duration {
	known := r.suspect(p)
	known.struckBytes = p.bytes
	if known.strikes++; known.strikes >= strikesToSetAside {
		longest := longestAside
		if p.urgent {
			longest = longestUrgentAside
		}
		known.wait = min(max(4*known.wait, firstAside), longest)
		known.until = time.Now().Add(known.wait)
	}
	return known.wait
}

// accept notes that the broker has taken p.
func (r refusals) accept(p packet) {
	if known := r[p.packetKey]; known != nil && p.bytes < known.struckBytes {
		known.suspectBytes = known.struckBytes
	} else if r.suspects(p) {
		delete(r, p.packetKey)
	}
}

// blocking returns the refusal for which p must wait, if any.
func (r refusals) blocking(p packet) *refusal {
	if known := r[p.packetKey]; known != nil && p.bytes >= known.struckBytes && time.Now().Before(known.until) {
		return known
	}
	return nil
}
