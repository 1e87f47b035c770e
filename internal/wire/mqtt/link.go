// Package mqtt carries an outbox, and live and retained messages, to a broker that may come and go.
package mqtt

import (
	"context"
	"log/slog"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ecgd/storage"
)

const (
	atMostOnce  = 0
	atLeastOnce = 1

	// ackTimeout finds a half-open link long before the keep-alive does.
	ackTimeout = 10 * time.Second
	// liveSlots lets live messages ride out a short stall. They are not kept any longer.
	liveSlots = 64
)

// Options sets up a Link.
type Options struct {
	// Brokers are tried in order. The link returns to the first when it can.
	Brokers     []*url.URL
	Credentials Credentials
	ClientID    string
	// Proxy, if set, is an HTTP proxy for every broker, in place of the environment's.
	Proxy *url.URL
	// ALPN holds the protocols that are offered to a tls:// broker.
	ALPN []string
	// KeepAlive is 0 for the default.
	KeepAlive time.Duration
	Log       *slog.Logger
	// Outbox may be nil in a link that is given no durable message.
	Outbox *storage.Outbox
	// BacklogPerSecond paces the messages from before a connection, other than alarms. With 0 there is no limit.
	BacklogPerSecond int
	// Echo applies to the topics of EchoAlways and EchoOnce. Unless it is EchoRequire, a connection checks the
	// latter only until one message comes back, since a steady topic would double the link's traffic.
	Echo                 Echo
	EchoAlways, EchoOnce []string
	// Prefix starts the link's own topics. A durable message on another is kept unless its topic passes Echo's check.
	Prefix string
	// Cut, if set, returns a message as parts of at most maxBytes each, as far as that makes sense, or else nothing.
	// It is used for what is over MaxMessageBytes, unless that is 0,
	// and for storage.Bulk that is too large for the link or the broker.
	Cut             func(message storage.Message, maxBytes int) []storage.Message
	MaxMessageBytes int
	// ProbeTopic names a retained JSON message that may be repeated at any time, to measure the link.
	ProbeTopic string
	// Will, if set, gives the payload that the broker retains on WillTopic if the link is lost.
	WillTopic string
	Will      func() []byte
	// Render gives a durable message's payload at the moment it is sent.
	Render func(storage.Message) []byte
	// Health, if set, is told why an attempt or a connection failed, and nil once a broker acknowledges again.
	Health func(fault error)
}

// Link is the way to the broker. No method but Run, Drain and Settle waits for the network,
// and all may be called from any goroutine.
type Link struct {
	options               Options
	ackTimeout, homeCheck time.Duration
	wake, newAlarm        chan struct{}
	live                  chan liveMessage
	// liveDropped counts the live messages that found no link, or a stalled one.
	liveDropped atomic.Uint64
	renew       atomic.Bool
	// setAside counts the messages that the present pass has skipped, and givenUp those of them with little hope.
	setAside, givenUp atomic.Int64
	echoes            echoes
	rival             atomic.Bool
	evictions         atomic.Int64

	mu            sync.Mutex
	brokerName    string
	fault         error
	retained      []*retainedMessage
	subscriptions []subscription
	connectHooks  []func()
	// kept holds the topics of an earlier name that do not pass.
	kept map[string]bool
}

type liveMessage struct {
	topic   string
	payload []byte
}

type retainedMessage struct {
	topic   string
	payload []byte
	unsent  bool
}

type subscription struct {
	filter            string
	handle            func(Inbound)
	forEcho, replaced bool
}

// Inbound is a message from the broker.
type Inbound struct {
	Topic   string
	Payload []byte
	// Retained marks a message that the broker kept from earlier.
	Retained bool
}

// New returns a link that connects once it is run.
func New(options Options) *Link {
	options.Credentials.files = &files{byName: map[string]*file{}}
	l := &Link{
		options:    options,
		ackTimeout: ackTimeout,
		homeCheck:  homeCheck,
		wake:       make(chan struct{}, 1),
		newAlarm:   make(chan struct{}, 1),
		live:       make(chan liveMessage, liveSlots),
		kept:       map[string]bool{},
	}
	if options.Echo.checks() {
		for _, topic := range slices.Concat(options.EchoAlways, options.EchoOnce) {
			l.subscriptions = append(l.subscriptions, subscription{filter: topic, forEcho: true, handle: func(in Inbound) {
				if l.echoes.hear(in) {
					options.Log.Info("the broker passes messages on again", "topic", topic)
				}
			}})
		}
	}
	return l
}

// Durable queues a message in the outbox, which it leaves only once the broker has acknowledged it.
func (l *Link) Durable(message storage.Message) error {
	if err := Check(message.Topic, message.Payload); err != nil {
		return err
	}
	defer l.nudge()
	if message.Lane.HoldsAlarms() {
		defer signal(l.newAlarm)
	}
	return l.options.Outbox.Add(message)
}

// Live sends a message now, or not at all.
func (l *Link) Live(topic string, payload []byte) error {
	if err := Check(topic, payload); err != nil {
		return err
	}
	if l.Connected() {
		select {
		case l.live <- liveMessage{topic, payload}:
			return nil
		default:
		}
	}
	l.liveDropped.Add(1)
	return nil
}

// Retain sets a topic's retained message. The latest is sent again on each connection,
// since the broker may have forgotten it.
func (l *Link) Retain(topic string, payload []byte) error {
	if err := Check(topic, payload); err != nil {
		return err
	}
	defer l.nudge()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, retained := range l.retained {
		if retained.topic == topic {
			retained.payload, retained.unsent = payload, true
			return nil
		}
	}
	l.retained = append(l.retained, &retainedMessage{topic, payload, true})
	return nil
}

// Subscribe has handle called for each message that matches filter, on this and every later connection.
// A handler that blocks holds up all acknowledgements. A payload is cut off at about 64 KiB.
func (l *Link) Subscribe(filter string, handle func(Inbound)) {
	defer l.nudge()
	l.mu.Lock()
	defer l.mu.Unlock()
	added := subscription{filter: filter, handle: handle}
	// A second subscription to a filter replaces the first, at the broker and in paho.
	if i := slices.IndexFunc(l.subscriptions, func(s subscription) bool { return s.filter == filter && !s.replaced }); i >= 0 {
		earlier := l.subscriptions[i]
		added.forEcho, added.handle = earlier.forEcho, func(in Inbound) { earlier.handle(in); handle(in) }
		l.subscriptions = slices.Clone(l.subscriptions) // a sender may be reading it
		l.subscriptions[i].replaced = true
	}
	l.subscriptions = append(l.subscriptions, added)
}

// OnConnect has hook called after each later connection, before anything is sent. It must not block.
func (l *Link) OnConnect(hook func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.connectHooks = append(l.connectHooks, hook)
}

// RenewWill has the link connect anew once nothing is on its way, which is the only way to change a will.
func (l *Link) RenewWill() {
	l.renew.Store(true)
	l.nudge()
}

// Connected reports whether there is a connection.
func (l *Link) Connected() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.brokerName != ""
}

// LiveDropped counts the live messages that were not sent.
func (l *Link) LiveDropped() uint64 { return l.liveDropped.Load() }

func (l *Link) nudge() { signal(l.wake) }

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Drain waits until ctx ends, or the outbox holds only what the broker refuses time after time.
func (l *Link) Drain(ctx context.Context) {
	const firstPoll, longestPoll = 100 * time.Microsecond, 10 * time.Millisecond
	for poll := firstPoll; ctx.Err() == nil && !l.drained(); poll = min(2*poll, longestPoll) {
		sleep(ctx, poll)
	}
}

func (l *Link) backlog() int {
	if l.options.Outbox == nil {
		return 0
	}
	return l.options.Outbox.Stats().Backlog
}

func (l *Link) drained() bool { return l.backlog() <= int(l.givenUp.Load()) }

// Settle is Drain for a limited time.
func (l *Link) Settle(limit time.Duration) {
	if !l.drained() {
		ctx, cancel := context.WithTimeout(context.Background(), limit)
		defer cancel()
		l.Drain(ctx)
	}
}

// State describes a Link.
type State struct {
	// Broker names the broker that the link is connected to, without any secret. It is empty if there is none.
	Broker string
	// Fault is what Health was last told.
	Fault error
	// SetAside counts the durable messages that wait in the outbox because the broker keeps refusing them.
	SetAside int
	// Discarded holds the topics on which an acknowledged message did not come back.
	Discarded []string
	// Evicted is true while the broker keeps closing working connections, as it does for a second client of one id.
	Evicted bool
}

// State returns the link's present state.
func (l *Link) State() State {
	l.mu.Lock()
	defer l.mu.Unlock()
	return State{
		Broker: l.brokerName, Fault: l.fault, SetAside: int(l.setAside.Load()),
		Discarded: append(l.echoes.missingTopics(), l.keptTopics()...), Evicted: l.evictions.Load() >= evictionsToSuspect,
	}
}

func (l *Link) setHealth(fault error) {
	l.mu.Lock()
	changed := fault != nil || l.fault != nil
	l.fault = fault
	l.mu.Unlock()
	if changed && l.options.Health != nil {
		l.options.Health(fault)
	}
}

// greet readies the link for a new connection.
func (l *Link) greet(brokerName string) {
	for !l.Connected() && len(l.live) > 0 { // stale by now, unless only a trial came between
		<-l.live
		l.liveDropped.Add(1)
	}
	l.mu.Lock()
	l.brokerName = brokerName
	for _, retained := range l.retained {
		retained.unsent = true
	}
	hooks := l.connectHooks
	l.mu.Unlock()
	for _, hook := range hooks {
		hook()
	}
}

// part follows the end of a stay with a broker.
func (l *Link) part() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.brokerName = ""
}
