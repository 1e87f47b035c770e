package server

import (
	"fmt"
	"net/http"
	"runtime/metrics"
	"strings"

	"ecgd/alarms"
	"ecgd/internal/station/database"
)

// health says nothing of any kit, since it needs no account.
func (s *Server) health(r *request) error {
	health := s.Ward.Health()
	if !health.Broker || !health.Database {
		return r.answer(http.StatusServiceUnavailable, health)
	}
	return r.ok(health)
}

func (s *Server) auditLog(r *request) error {
	const usualLimit = 500
	before, limit, err := r.window(usualLimit)
	if err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	s.gate.AuditView(ctx, r.entry("view_audit", "", "", ""))
	var answer struct {
		Entries []database.Entry `json:"entries"`
		Next    int64            `json:"next,omitempty"`
	}
	if answer.Entries, err = s.DB.Entries(ctx, before, limit+1); err != nil {
		return err
	}
	if len(answer.Entries) > limit {
		answer.Entries, answer.Next = answer.Entries[:limit], answer.Entries[limit-1].Number
	}
	return r.ok(answer)
}

func (s *Server) setAside(r *request) error {
	ctx, cancel := r.patience()
	defer cancel()
	refusals, err := s.DB.Refusals(ctx)
	if err != nil {
		return err
	}
	s.gate.AuditView(ctx, r.entry("view_set_aside", "", "", ""))
	return r.ok(map[string]any{"messages": refusals})
}

// metrics names no kit and no patient, so that it stays small and a scraper learns nothing of them.
func (s *Server) metrics(r *request) error {
	var text strings.Builder
	family := func(name, kind, help string) func(labels string, value any) {
		fmt.Fprintf(&text, "# HELP ecgd_station_%[1]s %[3]s\n# TYPE ecgd_station_%[1]s %[2]s\n", name, kind, help)
		return func(labels string, value any) { fmt.Fprintf(&text, "ecgd_station_%s%s %d\n", name, labels, value) }
	}
	health, bit := s.Ward.Health(), map[bool]int{true: 1}
	up := family("up", "gauge", "Whether a part that the station depends on works.")
	up(`{part="broker"}`, bit[health.Broker])
	up(`{part="database"}`, bit[health.Database])
	up(`{part="paging"}`, bit[health.Paging])

	online := map[bool]int{}
	for _, kit := range s.Ward.Kits() {
		online[kit.Online]++
	}
	kits := family("kits", "gauge", "Kits on the ward.")
	kits(`{online="true"}`, online[true])
	kits(`{online="false"}`, online[false])

	counts := map[alarms.Priority]int{}
	for _, a := range s.Ward.Alarms() {
		counts[a.Priority] += bit[a.Waiting()]
	}
	waiting := family("alarms_waiting", "gauge", "Alarms that wait for an acknowledgement.")
	for _, priority := range []alarms.Priority{alarms.High, alarms.Medium, alarms.Low} {
		waiting(`{priority="`+string(priority)+`"}`, counts[priority])
	}

	family("messages_total", "counter", "Messages received, duplicates included.")("", s.Intake.Received.Load())
	family("messages_set_aside_total", "counter", "Messages that were malformed, too large or under another kit's topic.")("", s.Intake.SetAside.Load())
	pages := family("pages_total", "counter", "Calls to webhooks.")
	pages(`{outcome="sent"}`, s.Pager.Sent.Load())
	pages(`{outcome="failed"}`, s.Pager.Failed.Load())
	family("viewers", "gauge", "Pages that show the ward.")("", s.feed.viewers.Load())
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	family("heap_bytes", "gauge", "Go's live heap.")("", heap[0].Value.Uint64())

	r.w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	_, _ = r.w.Write([]byte(text.String())) // the caller may be gone
	return nil
}
