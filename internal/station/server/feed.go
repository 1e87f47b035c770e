package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"ecgd/internal/station/accounts"
	"ecgd/internal/station/ward"
)

const mostViewers = 500

// feed renders the ward once for all open pages. Each is then sent what differs from the last that it got.
type feed struct {
	ward    *ward.Ward
	viewers atomic.Int32
	joined  chan struct{}
	latest  atomic.Pointer[snapshot]
}

type snapshot struct {
	at time.Time
	// kits and alarms hold JSON, by a key that the page knows them by.
	kits, alarms map[string]string
	health       ward.Health
	// replaced is closed when there is a later one.
	replaced chan struct{}
}

func newFeed(w *ward.Ward) *feed {
	f := &feed{ward: w, joined: make(chan struct{}, 1)}
	f.latest.Store(&snapshot{replaced: make(chan struct{})})
	return f
}

func (f *feed) run(ctx context.Context) {
	const kitsEvery, alarmsEvery, leastGap = time.Second, 250 * time.Millisecond, 20 * time.Millisecond
	var kitsAt time.Time
	for tick := time.Tick(alarmsEvery); ; {
		select {
		case <-f.ward.Changed():
		case <-f.joined:
		case <-tick:
		case <-ctx.Done():
			return
		}
		if f.viewers.Load() == 0 {
			continue
		}
		last := f.latest.Load()
		next := &snapshot{at: time.Now(), kits: last.kits, alarms: f.alarms(), health: f.ward.Health(), replaced: make(chan struct{})}
		if time.Since(kitsAt) >= kitsEvery-leastGap {
			next.kits, kitsAt = f.kits(), next.at
		}
		f.latest.Store(next)
		close(last.replaced)
		time.Sleep(leastGap)
	}
}

func (f *feed) alarms() map[string]string {
	rendered := map[string]string{}
	for _, a := range f.ward.Alarms() {
		text, _ := json.Marshal(a.View()) // intake lets in nothing that would fail
		rendered[a.Device+"/"+a.ID] = string(text)
	}
	return rendered
}

func (f *feed) kits() map[string]string {
	const currentS = 3
	rendered := map[string]string{}
	for _, kit := range f.ward.Kits() {
		if kit.AgeS != nil && *kit.AgeS < currentS {
			*kit.AgeS = 0 // or every kit would differ every time
		}
		text, _ := json.Marshal(kit)
		rendered[kit.Device] = string(text)
	}
	return rendered
}

// changes gives what is new or different, and null for what is gone.
func changes(before, after map[string]string) map[string]json.RawMessage {
	changed := map[string]json.RawMessage{}
	for key, text := range after {
		if before[key] != text {
			changed[key] = json.RawMessage(text)
		}
	}
	for key := range before {
		if _, stays := after[key]; !stays {
			changed[key] = nil
		}
	}
	return changed
}

// live sends an event at each change, and at least every second, so that a page can tell when it is stale.
func (s *Server) live(r *request) error {
	defer s.feed.viewers.Add(-1)
	if s.feed.viewers.Add(1) > mostViewers {
		return refusal{http.StatusServiceUnavailable, fmt.Errorf("the station already has its limit of %d open pages", mostViewers)}
	}
	ctx, stop := context.WithCancel(r.Context())
	defer stop()
	go s.escort(ctx, &request{Request: r.Request, who: r.who}, stop)
	r.w.Header().Set("Content-Type", "text/event-stream")
	r.w.Header().Set("X-Accel-Buffering", "no") // for nginx
	control, shown, seen := http.NewResponseController(r.w), new(snapshot), s.feed.latest.Load()
	_ = control.SetReadDeadline(time.Time{}) // nothing more is read
	select {
	case s.feed.joined <- struct{}{}:
	default:
	}
	for {
		select {
		case <-seen.replaced:
		case <-ctx.Done():
			return nil
		}
		seen = s.feed.latest.Load()
		kits, alarms := changes(shown.kits, seen.kits), changes(shown.alarms, seen.alarms)
		if len(kits)+len(alarms) == 0 && seen.at.Sub(shown.at) < 900*time.Millisecond {
			continue
		}
		event, err := json.Marshal(map[string]any{"whole": shown.at.IsZero(), "kits": kits, "alarms": alarms, "health": seen.health})
		if err != nil {
			return err
		}
		_ = control.SetWriteDeadline(time.Now().Add(10 * time.Second))
		if _, err := fmt.Fprintf(r.w, "data: %s\n\n", event); err != nil || control.Flush() != nil {
			return nil // the page has gone
		}
		shown = seen
	}
}

// escort keeps a viewer's session alive and in the audit log, and shows them out when it ends.
func (s *Server) escort(ctx context.Context, r *request, showOut func()) {
	for tick := time.Tick(5 * time.Second); ; {
		s.gate.AuditView(ctx, r.entry("view_ward", "", "", ""))
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
		if _, err := s.identify(r); errors.Is(err, accounts.ErrUnknown) {
			showOut()
		}
	}
}
