package intake

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/url"
	"sync"
	"time"

	"ecgd/internal/base/brokerurl"
	"ecgd/internal/station/database"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// A lane is one session, from the broker to the database.
type lane struct {
	name    string
	topics  []string
	durable bool
	// slots is how many messages may wait for a commit, and how many go into one.
	mostBytes, slots int

	// session is nil while there is a fault.
	session    *mqtt.Session
	fault      error
	faultSince time.Time
}

// An item is a delivery, and what must be stored before it is acknowledged.
type item struct {
	delivery mqtt.Delivery
	message  *database.Message
	refusal  *database.Refusal
	// noted marks an alarm, which the ward stores.
	noted bool
}

func (in *Intake) keepUp(ctx context.Context, l *lane) {
	// A broker that has lost the sessions should see the station again before it sees the kits.
	const firstRetry, longestRetry = 100 * time.Millisecond, time.Second
	logged := false
	for i, retry := 0, firstRetry; ctx.Err() == nil; i, retry = (i+1)%len(in.brokers), min(2*retry, longestRetry) {
		log := in.options.Log.With("broker", brokerurl.Name(in.brokers[i]), "session", l.name)
		began := time.Now()
		err := in.serve(ctx, l, in.brokers[i], func() { log.Info("subscribed"); logged = false })
		if ctx.Err() != nil {
			return
		}
		in.setState(l, nil, fmt.Errorf("%s: %w", brokerurl.Name(in.brokers[i]), err))
		if !logged {
			log.Warn("no link to the broker; retrying", "cause", err)
			logged = true
		}
		if time.Since(began) > longestRetry {
			retry = firstRetry
		}
		pause(ctx, retry/2+rand.N(retry/2))
	}
}

// serve takes messages over one connection, until it fails.
func (in *Intake) serve(ctx context.Context, l *lane, broker *url.URL, subscribed func()) error {
	subscription := mqtt.Subscription{ClientID: in.options.Name + "-" + l.name, Durable: l.durable, MostBytes: l.mostBytes}
	for _, topic := range l.topics {
		subscription.Filters = append(subscription.Filters, message.Prefix("+")+topic)
	}
	session, err := in.link.OpenSession(ctx, broker, subscription)
	if err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	context.AfterFunc(ctx, session.Close)
	var storer sync.WaitGroup
	defer storer.Wait()
	defer hangUp()
	queue := make(chan item, l.slots)
	storer.Go(func() { in.store(ctx, session, queue) })

	since, ready := time.Now(), false
	if !l.durable {
		in.options.Ward.SetListening(since, time.Time{})
	}
	deliver := func(delivery mqtt.Delivery) {
		taken := in.take(delivery, l.mostBytes)
		if !l.durable && (taken.refusal == nil || len(queue) == cap(queue)) {
			return // the kits' present state never waits for the database
		}
		select {
		case queue <- taken:
		case <-ctx.Done():
		}
	}
	return session.Receive(deliver, func(until time.Time) {
		if !ready {
			ready = true
			subscribed()
			in.setState(l, session, nil)
		}
		if !l.durable {
			in.options.Ward.SetListening(since, until)
		}
	})
}

// setState tells the ward of the oldest fault among the lanes.
func (in *Intake) setState(l *lane, session *mqtt.Session, fault error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if l.fault == nil {
		l.faultSince = time.Now()
	}
	l.session, l.fault = session, fault
	worst := l
	for _, other := range in.lanes {
		if other.fault != nil && (worst.fault == nil || other.faultSince.Before(worst.faultSince)) {
			worst = other
		}
	}
	in.options.Ward.SetBrokerFault(worst.fault, worst.faultSince)
}

func pause(ctx context.Context, length time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(length):
	}
}
