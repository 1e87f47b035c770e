package paging

import (
	"context"
	"slices"
	"sync"
	"time"

	"ecgd/internal/station/alarm"
)

// serveStranded pages from memory while the database, and so the queue, is out of reach.
// What it sends is sent again from the queue afterwards.
func (p *Pager) serveStranded(ctx context.Context, r *receiver) {
	// A page that fell due this long before the database went may not have been sent.
	const overlap = longestRetry + lease
	var sent sync.Map
	every(ctx, time.Second, func() {
		stranded, since := p.options.Ward.Stranded()
		if since.IsZero() {
			sent.Clear()
		}
		stranded = slices.DeleteFunc(stranded, func(a alarm.Alarm) bool {
			_, done := sent.Load(a.Key)
			due := a.Received.Add(r.After)
			return done || alarm.Urgency(a.Priority) < alarm.Urgency(r.Priority) || !r.wants(a) ||
				due.After(time.Now()) || due.Before(since.Add(-overlap))
		})
		slices.SortFunc(stranded, func(a, b alarm.Alarm) int { return alarm.Urgency(b.Priority) - alarm.Urgency(a.Priority) })
		for some := range slices.Chunk(stranded, atOnce) {
			var calls sync.WaitGroup
			for _, a := range some {
				calls.Go(func() {
					if p.call(ctx, r, a) == nil {
						sent.Store(a.Key, true)
					}
				})
			}
			calls.Wait()
		}
	})
}
