package mqtt

import (
	"maps"
	"slices"
	"strings"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// A renamed kit's backlog keeps its topics, since it may be another patient's. An ACL that binds the kit to its new name
// would discard it without a sign, so it leaves the outbox only once a message of its topic has come back.

// formerTopic is what a connection has found out about a topic under an earlier name.
type formerTopic struct {
	passes bool
	// keptUntil is when a topic that does not pass is tried again.
	keptUntil time.Time
}

// isFormer reports whether a topic is of an earlier name, and not yet known to pass.
func (s *sender) isFormer(topic string) bool {
	return s.options.Echo.checks() && !strings.HasPrefix(topic, s.options.Prefix) && !s.former[topic].passes
}

// listenTo subscribes to an earlier name's topic, once. A broker that drops the link over that time after time is not asked again.
func (s *sender) listenTo(topic string) {
	if _, known := s.former[topic]; known {
		return
	}
	s.former[topic] = formerTopic{}
	p := packet{packetKey: packetKey{topic: topic, subscription: true}}
	if known := s.refusals[p.packetKey]; known == nil || known.losses < strikesToSetAside {
		s.start(flight{packet: p, handle: func(_ paho.Client, m paho.Message) {
			s.echoes.hear(Inbound{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()})
		}})
	}
}

// pass lets the rest of a topic go unchecked. Another kit may have the name now, so the link stops listening.
func (s *sender) pass(topic string) {
	if !s.former[topic].passes {
		s.former[topic] = formerTopic{passes: true}
		s.client.Unsubscribe(topic)
		s.setKept(topic, false)
	}
}

// formerOverdue reports whether the first flight is of an earlier name, and its echo is no longer worth waiting for.
func (s *sender) formerOverdue() bool {
	if len(s.flights) == 0 || !s.flights[0].former || !s.flights[0].acknowledged {
		return false
	}
	f := &s.flights[0]
	return s.former[f.topic].passes || time.Now().Before(s.former[f.topic].keptUntil) || time.Since(s.lastAnswer) > echoWait+s.speed.timeFor(f.bytes)
}

// settleFormer ends such a flight.
func (s *sender) settleFormer() {
	f := s.flights[0]
	s.echoes.drop(f.echo)
	// A kit that hears none of its own topics either cannot tell, which under EchoWarn counts as delivery.
	if s.former[f.topic].passes || f.echo.isHeard() || s.options.Echo == EchoWarn && !s.echoes.heardAny() {
		s.pass(f.topic)
		s.delivered(&f)
	} else {
		if time.Now().After(s.former[f.topic].keptUntil) {
			s.former[f.topic] = formerTopic{keptUntil: time.Now().Add(longestAside)}
			s.setKept(f.topic, true)
			s.log.Error("the broker does not pass on the backlog of this kit's earlier name, so it is kept: let the kit write and read that name's topics", "topic", f.topic)
		}
		s.putAside(s.former[f.topic].keptUntil, true)
	}
	s.finishFirst()
}

func (l *Link) setKept(topic string, kept bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if delete(l.kept, topic); kept {
		l.kept[topic] = true
	}
}

// keptTopics needs l.mu.
func (l *Link) keptTopics() []string { return slices.Sorted(maps.Keys(l.kept)) }
