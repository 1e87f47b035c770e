// Package paging calls webhooks for alarms. Where it must choose, it pages twice rather than not at all.
package paging

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
	"ecgd/internal/station/settings"
	"ecgd/internal/station/ward"
)

const (
	pollEvery = 200 * time.Millisecond
	// atOnce is how many calls one webhook gets at a time.
	atOnce = 8
	// lease outlasts a call, so that a page is taken up again only if its station has died.
	lease        = callTimeout + 2*time.Second
	longestRetry = 30 * time.Second
	giveUpAfter  = 24 * time.Hour
	// faultAfter is how long a webhook may fail before the ward is told.
	faultAfter = 15 * time.Second
)

// Options sets up a Pager.
type Options struct {
	Receivers []settings.Receiver
	Heartbeat string
	DB        *database.DB
	Ward      *ward.Ward
	Log       *slog.Logger
}

// Pager works through the queue of pages.
type Pager struct {
	options   Options
	receivers []*receiver
	// Sent and Failed count calls.
	Sent, Failed atomic.Uint64
}

type receiver struct {
	settings.Receiver
	step int

	mu sync.Mutex
	// fault is that of the last call, and failingSince the time of the first in a row that failed.
	fault        error
	failingSince time.Time
}

// Steps returns what the database needs to queue pages.
func Steps(receivers []settings.Receiver) (steps []database.Step) {
	for _, r := range receivers {
		steps = append(steps, database.Step{Priority: r.Priority, After: r.After})
	}
	return steps
}

// New returns a pager that pages once it is run.
func New(options Options) *Pager {
	p := &Pager{options: options}
	for step, r := range options.Receivers {
		p.receivers = append(p.receivers, &receiver{Receiver: r, step: step})
	}
	return p
}

// Run pages until ctx ends. Each receiver is served apart, so that one that hangs holds up no other.
func (p *Pager) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	for _, r := range p.receivers {
		tasks.Go(func() { p.serveQueue(ctx, r) })
		tasks.Go(func() { p.serveStranded(ctx, r) })
	}
	if p.options.Heartbeat != "" {
		tasks.Go(func() { p.beat(ctx) })
	}
	every(ctx, time.Second, func() { p.options.Ward.SetPagingFault(p.fault(ctx)) })
	tasks.Wait()
}

func (p *Pager) serveQueue(ctx context.Context, r *receiver) {
	var calls sync.WaitGroup
	defer calls.Wait()
	var busy atomic.Int32
	freed := make(chan struct{}, 1)
	for tick := time.Tick(pollEvery); ctx.Err() == nil; {
		claiming, cancel := context.WithTimeout(ctx, database.Patience)
		pages, _ := p.options.DB.ClaimPages(claiming, r.step, atOnce-int(busy.Load()), lease) // the ward reports a database that fails
		cancel()
		for _, page := range pages {
			busy.Add(1)
			calls.Go(func() {
				p.deliver(ctx, r, page)
				if busy.Add(-1) == 0 {
					select {
					case freed <- struct{}{}:
					default:
					}
				}
			})
		}
		select {
		case <-tick:
		case <-freed:
		case <-ctx.Done():
		}
	}
}

func (p *Pager) deliver(ctx context.Context, r *receiver, page database.Page) {
	var err error
	if r.wants(page.Alarm) {
		err = p.call(ctx, r, page.Alarm)
	}
	ctx, cancel := context.WithTimeout(ctx, database.Patience)
	defer cancel()
	// If either fails, the lease runs out, and the page is sent again.
	if err == nil || page.Attempts > 1 && time.Since(page.Alarm.Received) > r.After+giveUpAfter {
		if err != nil {
			p.options.Log.Error("a page is given up", "receiver", r.name(), "device", page.Alarm.Device, "alarm", page.Alarm.ID)
		}
		_ = p.options.DB.FinishPage(ctx, page)
	} else {
		_ = p.options.DB.PutOffPage(ctx, page, time.Now().Add(min(time.Second<<min(page.Attempts-1, 5), longestRetry)))
	}
}

// wants reports whether a due page is still to be sent. A first step always is.
func (r *receiver) wants(a alarm.Alarm) bool { return r.After == 0 || a.Waiting() }

func (r *receiver) name() string { return fmt.Sprintf("notify[%d]", r.step) }

func (p *Pager) call(ctx context.Context, r *receiver, a alarm.Alarm) error {
	err := post(ctx, r.Webhook, bodyOf(a, r.After > 0))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if err == nil {
		p.Sent.Add(1)
	} else if p.Failed.Add(1); r.fault == nil {
		r.failingSince = time.Now()
		p.options.Log.Warn("a webhook fails; retrying", "receiver", r.name(), "cause", err)
	}
	r.fault = err
	return err
}

// fault names the first receiver that has been failing for a while, and still has pages to get.
func (p *Pager) fault(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, database.Patience)
	defer cancel()
	for _, r := range p.receivers {
		r.mu.Lock()
		fault, since := r.fault, r.failingSince
		r.mu.Unlock()
		if fault == nil || time.Since(since) < faultAfter {
			continue
		}
		if unsent, err := p.options.DB.UnsentPages(ctx, r.step); err != nil || unsent > 0 {
			return fmt.Errorf("%s: %w", r.name(), fault)
		}
	}
	return nil
}

// every runs work now and then at intervals, until ctx ends.
func every(ctx context.Context, interval time.Duration, work func()) {
	for tick := time.Tick(interval); ctx.Err() == nil; {
		work()
		select {
		case <-tick:
		case <-ctx.Done():
		}
	}
}
