package mqtt

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/url"
	"time"

	"ecgd/internal/base/access"
	"ecgd/internal/base/brokerurl"
	"ecgd/internal/base/lazy"
)

const (
	// The longest wait between attempts is also how long an alarm can wait for a broker that is back.
	firstRetry, longestRetry = 200 * time.Millisecond, 5 * time.Second
	// homeCheck is how often a link to a fallback looks for the first broker.
	// Each return that comes to nothing doubles it, since leaving the fallback says offline for a moment.
	homeCheck, longestHomeCheck = time.Minute, time.Hour
)

var errHomeIsBack = errors.New("the first broker is back")

// broker is what a link remembers of one broker between connections.
type broker struct {
	url      *url.URL
	name     string
	log      *slog.Logger
	refusals refusals
	sizes    sizes
	speed    speed
	pace     pace
	// logged is the last failure that the log has been told of.
	logged string
}

// Run keeps the link up until ctx ends. It then gives the broker a moment to acknowledge
// the latest retained messages, and disconnects.
func (l *Link) Run(ctx context.Context) {
	var brokers []*broker
	for _, address := range l.options.Brokers {
		name := brokerurl.Name(address)
		b := &broker{url: address, name: name, log: l.options.Log.With("broker", name), refusals: refusals{}}
		b.pace.setPerSecond = float64(l.options.BacklogPerSecond)
		if !brokerurl.Encrypted(address) && !access.IsLoopback(address.Hostname()) {
			b.log.Warn("the link is not encrypted: anyone on the network can read and forge its messages; use tls:// or wss://")
		}
		brokers = append(brokers, b)
	}
	homeWait := l.homeCheck
	for retry := firstRetry; ctx.Err() == nil; retry = min(2*retry, longestRetry) {
		for i, b := range brokers {
			if lasted := l.attempt(ctx, b, homeWait); lasted || ctx.Err() != nil {
				retry = firstRetry // a broker that drops us at once is not hammered
				if homeWait = min(2*homeWait, longestHomeCheck); i == 0 {
					homeWait = l.homeCheck
				}
				break
			}
		}
		// The jitter spreads a fleet's return after a broker's restart.
		sleep(ctx, retry/2+rand.N(retry/2))
	}
}

// attempt connects and serves, and reports whether the connection worked for a while.
func (l *Link) attempt(ctx context.Context, b *broker, homeWait time.Duration) (lasted bool) {
	b.speed = speed{} // the way there may have changed
	c, err := l.connect(ctx, b.url, l.options.Will)
	connected := err == nil
	if connected {
		b.log.Info("connected", "backlog", l.backlog())
		b.logged = ""
		visit, end := context.WithCancelCause(ctx)
		if b.url != l.options.Brokers[0] {
			go l.awaitHome(visit, homeWait, end)
		}
		lasted, err = l.stay(visit, c, b)
		if end(nil); errors.Is(context.Cause(visit), errHomeIsBack) {
			b.log.Info("leaving the fallback", "cause", errHomeIsBack)
			return true
		}
	} else {
		l.evictions.Store(0)
	}
	if ctx.Err() != nil {
		return false
	}
	l.setHealth(err)
	// Ports and times differ from one attempt to the next.
	if cause := digits().ReplaceAllString(err.Error(), ""); cause != b.logged {
		b.log.Warn("no link to the broker; keeping messages and retrying", "cause", err)
		b.logged = cause
	}
	if connected && l.rival.Load() {
		l.yield(ctx)
		return true
	}
	return lasted
}

// stay serves a connection, and those that take its place after a trial or for a new will.
func (l *Link) stay(ctx context.Context, c *connection, b *broker) (lasted bool, err error) {
	// Between two of them there is no will, so even a link that must stop comes back to say so.
	between, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, cancel) })()
	defer l.part()
	for since := time.Now(); ; {
		s := newSender(l, c, b)
		err = s.serve(ctx)
		lasted = s.answered && s.lastAnswer.Sub(since) > longestRetry
		if errors.Is(err, errTrial) {
			l.trial(between, b, *s.next)
		} else if !errors.Is(err, errRenewed) {
			return lasted, l.noteEnd(s, err)
		}
		if c, err = l.connect(between, b.url, l.options.Will); err != nil {
			return lasted, err
		}
	}
}

var digits = lazy.Regexp(`\d`)

// awaitHome ends a visit to a fallback once the first broker takes a connection. It sends no CONNECT,
// which in a cluster would evict the visit.
func (l *Link) awaitHome(ctx context.Context, wait time.Duration, end context.CancelCauseFunc) {
	for ctx.Err() == nil {
		sleep(ctx, wait/2+rand.N(wait/2))
		attempt, cancel := context.WithTimeout(ctx, connectTimeout)
		socket, _, err := l.options.dial(attempt, l.options.Brokers[0])
		if cancel(); err == nil {
			_ = socket.Close()
			end(errHomeIsBack)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
