package server

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"ecgd/internal/station/chart"
	"ecgd/internal/station/database"
	"ecgd/internal/station/ward"
	"ecgd/internal/web"
)

func (s *Server) patients(r *request) error {
	ctx, cancel := r.patience()
	defer cancel()
	stays, err := s.DB.Stays(ctx)
	if err != nil {
		return err
	}
	s.gate.AuditView(ctx, r.entry("view_patients", "", "", ""))
	return r.ok(map[string]any{"patients": stays})
}

// charted runs work for the subject and the span of the query, when it is its turn.
func (s *Server) charted(r *request, action string, work func(context.Context, database.Subject, database.Span) error) error {
	subject := database.Subject{Patient: r.query.Get("patient"), Device: r.query.Get("device")}
	if (subject.Patient == "") == (subject.Device == "") {
		return badRequest("the query needs either patient, or device for what a kit sent while nobody was admitted")
	}
	span, err := r.span()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), slowest)
	defer cancel()
	select {
	case s.charting <- struct{}{}:
		defer func() { <-s.charting }()
	case <-ctx.Done():
		return ctx.Err()
	}
	s.gate.AuditView(ctx, r.entry(action, subject.Device, subject.Patient, ""))
	return work(ctx, subject, span)
}

func (s *Server) chart(r *request) error {
	return s.charted(r, "view_chart", func(ctx context.Context, subject database.Subject, span database.Span) error {
		course, err := chart.Read(ctx, s.DB, subject, span)
		if err != nil {
			return err
		}
		return r.ok(course)
	})
}

func (s *Server) report(r *request) error {
	zone := time.Local
	if name := r.query.Get("zone"); name != "" {
		var err error
		if zone, err = time.LoadLocation(name); err != nil {
			return badRequest("zone must be a name such as Europe/Lisbon")
		}
	}
	var page bytes.Buffer // so that a slow reader does not keep the turn
	err := s.charted(r, "view_report", func(ctx context.Context, subject database.Subject, span database.Span) error {
		return chart.Report(ctx, &page, s.DB, subject, span, zone, s.Version)
	})
	if err != nil {
		return err
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.Header().Set("Content-Security-Policy", web.ReportPolicy+"; frame-ancestors 'none'")
	_, _ = page.WriteTo(r.w) // the caller may be gone
	return nil
}

func (s *Server) strip(r *request) error {
	device, deviceErr := r.required("device")
	id, err := r.required("id")
	if err := cmp.Or(deviceErr, err); err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	strip, err := chart.StripOf(ctx, s.DB, device, id)
	if err != nil {
		return err
	}
	s.gate.AuditView(ctx, r.entry("view_strip", device, strip.Patient, id))
	return r.ok(strip)
}

func (s *Server) erase(r *request) error {
	patient, err := r.required("patient")
	if err != nil {
		return err
	}
	if slices.ContainsFunc(s.Ward.Kits(), func(kit ward.Kit) bool { return kit.Patient == patient }) {
		return conflict("the patient is still admitted; discharge them, or retire their kit")
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), 10*slowest) // once begun, it is seen through
	defer cancel()
	if err := s.DB.Erase(ctx, patient); err != nil {
		return err
	}
	s.gate.Audit(ctx, r.entry("erase", "", "", ""))
	_ = s.Ward.Reload(ctx) // the data is gone, whatever the ward shows
	return r.answer(http.StatusOK, struct{}{})
}
