package mqtt

import (
	"context"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/internal/base/brokerurl"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/storage"
)

type testLink struct {
	*Link
	t         testing.TB
	log       logBuffer
	lastFault atomic.Pointer[error]
	healthy   atomic.Bool
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func (l *testLink) logged(text string) bool { return strings.Contains(l.log.String(), text) }

func parse(t testing.TB, address string) *url.URL {
	t.Helper()
	broker, err := brokerurl.Parse(address)
	if err != nil {
		t.Fatal(err)
	}
	return broker
}

func newLink(t testing.TB, address string, changes ...func(*Options)) *testLink {
	t.Helper()
	outbox, err := storage.Open(storage.Settings{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { outbox.Close() })
	l := &testLink{t: t}
	options := Options{
		Brokers: []*url.URL{parse(t, address)}, ClientID: "kit", Outbox: outbox, Log: slog.New(slog.NewTextHandler(&l.log, nil)),
		WillTopic: "status", Will: func() []byte { return []byte("will") },
		Render: func(m storage.Message) []byte { return m.Payload },
		Health: func(fault error) {
			l.healthy.Store(fault == nil)
			if fault != nil {
				l.lastFault.Store(&fault)
			}
		},
	}
	for _, change := range changes {
		change(&options)
	}
	l.Link = New(options)
	return l
}

func (l *testLink) start() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { l.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	l.t.Cleanup(stop)
	return stop
}

func (l *testLink) must(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(err)
	}
}

func (l *testLink) queue(lane storage.Lane, payloads ...string) {
	l.t.Helper()
	for _, payload := range payloads {
		l.must(l.Durable(storage.Message{Lane: lane, Topic: "data", Payload: []byte(payload)}))
	}
}

func (l *testLink) awaitFault(cause string) {
	l.t.Helper()
	mosquittotest.Eventually(l.t, "the link reports "+cause, func() bool {
		fault := l.lastFault.Load()
		return fault != nil && strings.Contains((*fault).Error(), cause)
	})
}

func await(t *testing.T, subscriber *mosquittotest.Subscriber, topic string, want ...string) {
	t.Helper()
	mosquittotest.Eventually(t, "all arrives on "+topic, func() bool { return len(subscriber.Payloads(topic)) >= len(want) })
	if got := subscriber.Payloads(topic); !slices.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", topic, got, want)
	}
}

func backlogFollowsAlarmsOnceABrokerAppears(t *testing.T, broker *mosquittotest.Endpoint) {
	subscriber, proxy := broker.Subscribe("#"), broker.Proxy()
	proxy.SetDown(true)
	link := newLink(t, proxy.URL)
	link.start()
	link.awaitFault("")

	want := []string{"alarm"}
	for i := range 10 * window {
		want = append(want, strconv.Itoa(i))
	}
	link.queue(storage.Series, want[1:]...)
	link.queue(storage.HighAlarms, "alarm")
	link.must(link.Live("vitals", []byte("stale")))
	proxy.SetDown(false)

	await(t, subscriber, "data", want...)
	link.must(link.Live("vitals", []byte("fresh")))
	await(t, subscriber, "vitals", "fresh")
	if dropped, healthy := link.LiveDropped(), link.healthy.Load(); dropped != 1 || !healthy {
		t.Errorf("%d live messages dropped, healthy %v", dropped, healthy)
	}
}

func swallowedMessageStaysInTheOutboxAndIsSentAgain(t *testing.T, broker *mosquittotest.Endpoint) {
	subscriber, proxy := broker.Subscribe("#"), broker.Proxy()
	link := newLink(t, proxy.URL)
	link.ackTimeout = 500 * time.Millisecond
	link.start()
	mosquittotest.Eventually(t, "the link is up", link.Connected)

	proxy.Swallow(true)
	link.queue(storage.HighAlarms, "alarm")
	link.awaitFault("no acknowledgement")
	proxy.Swallow(false)
	if proxy.SwallowedBytes() == 0 {
		t.Fatal("nothing was swallowed")
	}
	await(t, subscriber, "status", "will")
	await(t, subscriber, "data", "alarm")
}

func stoppingSendsTheLastRetainedMessageAndNoWill(t *testing.T, broker *mosquittotest.Endpoint) {
	link := newLink(t, broker.URL())
	stop := link.start()
	mosquittotest.Eventually(t, "the link is up", link.Connected)
	link.must(link.Retain("status", []byte("online")))
	link.must(link.Retain("status", []byte("offline")))
	stop()
	await(t, broker.Subscribe("#"), "status", "offline")
}

func TestEachConnectionRestoresSubscriptionsAndRetainedMessages(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t, "persistence false")
	link := newLink(t, broker.URL())
	var connections, commands atomic.Int32
	link.OnConnect(func() { connections.Add(1) })
	link.Subscribe("cmd", func(in Inbound) {
		if string(in.Payload) == "go" && !in.Retained {
			commands.Add(1)
		}
	})
	link.must(link.Retain("active", []byte("none")))
	link.start()
	for round := int32(1); round <= 2; round++ {
		subscriber := broker.Subscribe("active")
		await(t, subscriber, "active", "none")
		subscriber.Publish("cmd", "go")
		mosquittotest.Eventually(t, "the command arrives", func() bool { return commands.Load() == round })
		if connections.Load() != round {
			t.Fatalf("the hook ran %d times for %d connections", connections.Load(), round)
		}
		broker.Restart()
	}
}

func TestMessagesThatWouldBlockTheOutboxAreRefused(t *testing.T) {
	link := newLink(t, "tcp://127.0.0.1:1")
	for _, message := range []storage.Message{
		{Topic: ""}, {Topic: "a/+"}, {Topic: "a/#"}, {Topic: "a\x00"}, {Topic: "a\xff"}, {Topic: "a\uffff"},
		{Topic: strings.Repeat("a", maxTopicBytes+1)},
		{Topic: "a", Payload: make([]byte, maxPayloadBytes+1)},
	} {
		if link.Durable(message) == nil || link.Live(message.Topic, message.Payload) == nil || link.Retain(message.Topic, message.Payload) == nil {
			t.Errorf("accepted topic %.20q with %d bytes", message.Topic, len(message.Payload))
		}
	}
}

func TestParseBroker(t *testing.T) {
	for address, want := range map[string]string{
		"tcp://host": "host:1883", "TLS://host": "host:8883", "mqtt://[::1]:99": "[::1]:99", "wss://host/mqtt": "host:443",
	} {
		if broker, err := brokerurl.Parse(address); err != nil || broker.Host != want {
			t.Errorf("%s: got %v, %v", address, broker, err)
		}
	}
	for _, address := range []string{"", "host:1883", "127.0.0.1:1883", "http://u:secret@host", "tcp://u:secret@host:70000", "tcp://u:secret@host:x", "tcp://:1883"} {
		if _, err := brokerurl.Parse(address); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v", address, err)
		}
	}
}
