package mqtt

import (
	"hash/crc32"
	"slices"
	"sync"
	"time"
)

// Echo says what to do about a broker that acknowledges a message and discards it, as mosquitto does
// when its ACL denies a topic. The only sign is that the message does not come back to a subscriber.
type Echo string

// The choices of Echo. The zero value is off.
const (
	EchoOff Echo = "off"
	// EchoWarn only reports, because a kit that may write its topics but not read them looks the same.
	EchoWarn Echo = "warn"
	// EchoRequire takes an acknowledgement without an echo for none.
	EchoRequire Echo = "require"
)

func (e Echo) checks() bool { return e == EchoWarn || e == EchoRequire }

// echoWait is how long after its acknowledgement an echo may come, under EchoWarn. It counts as missing
// only once a later acknowledgement shows that the link still works.
const echoWait = 2 * time.Second

// echoes matches what a link has sent with what comes back.
type echoes struct {
	mu      sync.Mutex
	awaited []*echo
	// missing holds the topics whose last check failed.
	missing []string
	heard   bool
}

type echo struct {
	topic    string
	checksum uint32
	heard    chan struct{}
	// due is set once the broker has acknowledged the message.
	due time.Time
}

func (a *echo) isHeard() bool {
	if a == nil {
		return false
	}
	select {
	case <-a.heard:
		return true
	default:
		return false
	}
}

// checksumOf leaves out what clip may have cut off.
func checksumOf(payload []byte) uint32 {
	return crc32.ChecksumIEEE(payload[:min(len(payload), maxIncomingBytes/2)])
}

func (e *echoes) expect(topic string, payload []byte) *echo {
	e.mu.Lock()
	defer e.mu.Unlock()
	awaited := &echo{topic: topic, checksum: checksumOf(payload), heard: make(chan struct{})}
	e.awaited = append(e.awaited, awaited)
	return awaited
}

// hear takes a message from the broker, and reports whether its topic had been missing.
func (e *echoes) hear(in Inbound) (mended bool) {
	if in.Retained {
		return false
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	checksum := checksumOf(in.Payload)
	if i := slices.IndexFunc(e.awaited, func(a *echo) bool { return a.topic == in.Topic && a.checksum == checksum }); i >= 0 {
		close(e.awaited[i].heard)
		e.heard = true
		e.awaited = slices.Delete(e.awaited, i, i+1)
	}
	i := slices.Index(e.missing, in.Topic)
	if i >= 0 {
		e.missing = slices.Delete(e.missing, i, i+1)
	}
	return i >= 0
}

// expire gives up the echoes that are overdue, and returns the topics that were not missing before.
func (e *echoes) expire() (topics []string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.awaited = slices.DeleteFunc(e.awaited, func(a *echo) bool {
		overdue := !a.due.IsZero() && !time.Now().Before(a.due)
		if overdue && !slices.Contains(e.missing, a.topic) {
			e.missing, topics = append(e.missing, a.topic), append(topics, a.topic)
		}
		return overdue
	})
	return topics
}

func (e *echoes) awaits(awaited *echo) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Contains(e.awaited, awaited)
}

func (e *echoes) heardAny() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.heard
}

// drop stops waiting for an echo, which may be nil.
func (e *echoes) drop(awaited *echo) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.awaited = slices.DeleteFunc(e.awaited, func(a *echo) bool { return a == awaited })
}

// forgetAll follows the end of a connection.
func (e *echoes) forgetAll() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.awaited = nil
}

// forget drops the echoes that can no longer come on a topic.
func (e *echoes) forget(topic string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.awaited = slices.DeleteFunc(e.awaited, func(a *echo) bool { return a.topic == topic })
}

func (e *echoes) missingTopics() []string {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Sorted(slices.Values(e.missing))
}
