package paging

import (
	"context"
	"net/http"
	"time"

	"ecgd/internal/station/ward"
)

// beat fetches the heartbeat URL while all is well, so that its silence means that alarms may not get through.
func (p *Pager) beat(ctx context.Context) {
	const interval = 30 * time.Second
	var last time.Time
	failing := false
	every(ctx, time.Second, func() {
		if time.Since(last) < interval || p.options.Ward.Health() != (ward.Health{Broker: true, Database: true, Paging: true}) {
			return
		}
		last = time.Now()
		err := request(ctx, http.MethodGet, p.options.Heartbeat, nil)
		if err != nil && !failing && ctx.Err() == nil {
			p.options.Log.Warn("the heartbeat URL fails", "cause", err)
		}
		failing = err != nil
	})
}
