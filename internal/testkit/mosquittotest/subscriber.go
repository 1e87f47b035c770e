package mosquittotest

import (
	"crypto/rand"
	"encoding/json"
	"slices"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// Message is what a Subscriber received.
type Message struct {
	Topic    string
	Payload  []byte
	Retained bool
	Arrived  time.Time
}

// Subscriber collects messages. Its session is persistent, so it misses no QoS 1 message
// when the broker restarts.
type Subscriber struct {
	t      testing.TB
	client paho.Client

	mu       sync.Mutex
	messages []Message
}

// Subscribe collects what matches filter until the test ends.
func (b *Endpoint) Subscribe(filter string) *Subscriber { return b.SubscribeAt(filter, 1) }

// SubscribeAt is Subscribe at a QoS.
func (b *Endpoint) SubscribeAt(filter string, qos byte) *Subscriber {
	b.t.Helper()
	s := &Subscriber{t: b.t}
	s.client = paho.NewClient(paho.NewClientOptions().
		AddBroker(b.URL()).
		SetClientID(rand.Text()).
		SetCleanSession(false).
		SetMaxReconnectInterval(50 * time.Millisecond).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.messages = append(s.messages, Message{m.Topic(), m.Payload(), m.Retained(), time.Now()})
		}))
	s.await(s.client.Connect())
	b.t.Cleanup(func() { s.client.Disconnect(10) })
	Eventually(b.t, "the broker grants a subscription", func() bool { // NATS refuses some while a node is down
		token := s.client.Subscribe(filter, qos, nil)
		s.await(token)
		return token.(*paho.SubscribeToken).Result()[filter] == qos
	})
	return s
}

func (s *Subscriber) await(token paho.Token) {
	s.t.Helper()
	if !token.WaitTimeout(patience) || token.Error() != nil {
		s.t.Fatalf("the broker did not answer the subscriber: %v", token.Error())
	}
}

// Publish sends a message at QoS 1.
func (s *Subscriber) Publish(topic, payload string) {
	s.t.Helper()
	s.await(s.client.Publish(topic, 1, false, payload))
}

// Retain sets a topic's retained message.
func (s *Subscriber) Retain(topic, payload string) {
	s.t.Helper()
	s.await(s.client.Publish(topic, 1, true, payload))
}

// Messages returns all that has arrived, in order.
func (s *Subscriber) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// Payloads returns what has arrived on one topic, in order.
func (s *Subscriber) Payloads(topic string) []string {
	var payloads []string
	for _, message := range s.Messages() {
		if message.Topic == topic {
			payloads = append(payloads, string(message.Payload))
		}
	}
	return payloads
}

// Decode returns the JSON messages that have arrived on one topic, in order.
func Decode[T any](s *Subscriber, topic string) []T {
	s.t.Helper()
	payloads := s.Payloads(topic)
	decoded := make([]T, len(payloads))
	for i, payload := range payloads {
		if err := json.Unmarshal([]byte(payload), &decoded[i]); err != nil {
			s.t.Fatalf("%s: %v in %s", topic, err, payload)
		}
	}
	return decoded
}
