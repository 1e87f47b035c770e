package mqtt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	pingEvery = time.Second
	// silenceLimit gives up on a broker that answers no ping.
	silenceLimit = 10 * time.Second
	// longestTopicBytes is MQTT's own limit.
	longestTopicBytes = 1 << 16
)

// Subscription says what a Session asks of the broker.
type Subscription struct {
	ClientID string
	Filters  []string
	// Durable has the broker keep each message until it is acknowledged, also between connections.
	Durable bool
	// MostBytes is the longest payload that arrives whole. A longer one is cut off, but stays longer than this.
	MostBytes int
}

// Session is one connection of a subscriber that acknowledges messages in its own time. It uses paho's packets but not
// its client, which cannot hold the broker back without missing its own pings, nor say how far it has caught up.
type Session struct {
	socket       net.Conn
	subscription Subscription

	mu     sync.Mutex // for writing, and for the fields below
	lastID uint16
	// pinged holds the time of each ping that awaits its answer.
	pinged []time.Time
}

// Delivery is a message of a Session.
type Delivery struct {
	Inbound
	// id is 0 if no acknowledgement is due.
	id uint16
}

// OpenSession connects to one of the link's brokers, apart from the link, which need not run.
func (l *Link) OpenSession(ctx context.Context, broker *url.URL, subscription Subscription) (*Session, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	password, err := l.options.Credentials.password()
	if err != nil {
		return nil, err
	}
	socket, security, err := l.options.dial(ctx, broker)
	if err != nil {
		return nil, explain(err, security)
	}
	s := &Session{socket: clipAt(socket, subscription.MostBytes+longestTopicBytes+8), subscription: subscription}
	defer context.AfterFunc(ctx, s.Close)()
	username := l.options.Credentials.Username
	if broker.User != nil {
		username = broker.User.Username()
		password, _ = broker.User.Password()
	}
	if err := s.greet(username, password); err != nil {
		s.Close()
		return nil, explain(err, security)
	}
	return s, nil
}

func (s *Session) greet(username, password string) error {
	const keepAliveS = 30
	connect := packets.NewControlPacket(packets.Connect).(*packets.ConnectPacket)
	connect.ProtocolName, connect.ProtocolVersion, connect.Keepalive = "MQTT", protocolMQTT311, keepAliveS
	connect.ClientIdentifier, connect.CleanSession = s.subscription.ClientID, !s.subscription.Durable
	connect.Username, connect.UsernameFlag = username, username != ""
	connect.Password, connect.PasswordFlag = []byte(password), password != ""
	if err := s.write(connect); err != nil {
		return err
	}
	packet, err := s.read()
	if err != nil {
		return err
	}
	answer, ok := packet.(*packets.ConnackPacket)
	if !ok {
		return errors.New("the broker does not speak MQTT")
	}
	if answer.ReturnCode != packets.Accepted {
		return fmt.Errorf("the broker refuses the connection, with code %d: %s", answer.ReturnCode, packets.ConnackReturnCodes[answer.ReturnCode])
	}
	return nil
}

// Receive subscribes, and passes each message to deliver until the connection fails or is closed. While deliver blocks, the broker waits.
// Once subscribed, it calls caughtUp about every second, with a time before which all that the broker sent has been delivered.
func (s *Session) Receive(deliver func(Delivery), caughtUp func(time.Time)) error {
	subscribe := packets.NewControlPacket(packets.Subscribe).(*packets.SubscribePacket)
	subscribe.MessageID, subscribe.Topics = s.nextID(), s.subscription.Filters
	qos := byte(atMostOnce)
	if s.subscription.Durable {
		qos = atLeastOnce
	}
	subscribe.Qoss = bytes.Repeat([]byte{qos}, len(subscribe.Topics))
	if err := s.write(subscribe); err != nil {
		return err
	}
	ctx, stopPings := context.WithCancel(context.Background())
	defer stopPings()
	for subscribed := false; ; {
		packet, err := s.read()
		if err != nil {
			return err
		}
		switch p := packet.(type) {
		case *packets.PublishPacket:
			deliver(Delivery{Inbound{Topic: p.TopicName, Payload: p.Payload, Retained: p.Retain}, p.MessageID})
		case *packets.SubackPacket:
			if subscribed {
				return errors.New("the broker answers a subscription twice")
			}
			if !slices.Equal(p.ReturnCodes, subscribe.Qoss) {
				return fmt.Errorf("the broker refuses a subscription at QoS %d to one of %v", qos, subscribe.Topics)
			}
			subscribed = true
			go s.ping(ctx)
		case *packets.PingrespPacket:
			if asked, ok := s.answeredPing(); ok {
				caughtUp(asked)
			}
		}
	}
}

func (s *Session) ping(ctx context.Context) {
	for ; ctx.Err() == nil; sleep(ctx, pingEvery) {
		s.mu.Lock()
		s.pinged = append(s.pinged, time.Now())
		s.mu.Unlock()
		if s.write(packets.NewControlPacket(packets.Pingreq)) != nil {
			return
		}
	}
}

func (s *Session) answeredPing() (asked time.Time, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if ok = len(s.pinged) > 0; ok {
		asked, s.pinged = s.pinged[0], s.pinged[1:]
	}
	return asked, ok
}

// Acknowledge lets the broker forget messages, which must be given in the order in which they came.
func (s *Session) Acknowledge(deliveries []Delivery) error {
	var acks []packets.ControlPacket
	for _, delivery := range deliveries {
		if delivery.id != 0 {
			ack := packets.NewControlPacket(packets.Puback).(*packets.PubackPacket)
			ack.MessageID = delivery.id
			acks = append(acks, ack)
		}
	}
	return s.write(acks...)
}

// Publish sends a message at QoS 1, and does not wait for the broker's answer.
func (s *Session) Publish(topic string, payload []byte) error {
	if err := Check(topic, payload); err != nil {
		return err
	}
	publish := packets.NewControlPacket(packets.Publish).(*packets.PublishPacket)
	publish.Qos, publish.MessageID, publish.TopicName, publish.Payload = atLeastOnce, s.nextID(), topic, payload
	return s.write(publish)
}

// Close ends the connection, and with it Receive.
func (s *Session) Close() { _ = s.socket.Close() } // it may be closed already

func (s *Session) nextID() uint16 {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastID = max(s.lastID+1, 1)
	return s.lastID
}

func (s *Session) read() (packets.ControlPacket, error) {
	if err := s.socket.SetReadDeadline(time.Now().Add(silenceLimit)); err != nil {
		return nil, err
	}
	return packets.ReadPacket(s.socket)
}

// write closes the connection if it fails, since half a packet may have gone.
func (s *Session) write(list ...packets.ControlPacket) error {
	var buffer bytes.Buffer
	for _, packet := range list {
		if err := packet.Write(&buffer); err != nil {
			return err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.socket.SetWriteDeadline(time.Now().Add(silenceLimit))
	if err == nil {
		_, err = buffer.WriteTo(s.socket)
	}
	if err != nil {
		s.Close()
	}
	return err
}
