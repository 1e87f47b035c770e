package server

import (
	"cmp"
	"math"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
	"ecgd/internal/wire/message"
)

// mostListed bounds one answer.
const mostListed = 10_000

// window reads which part of a long list is wanted.
func (r *request) window(usual int64) (before int64, limit int, err error) {
	before, beforeErr := r.number("before", 0, math.MaxInt64)
	count, err := r.number("limit", usual, mostListed)
	return before, int(count), cmp.Or(beforeErr, err)
}

func (s *Server) alarms(r *request) error {
	before, limit, windowErr := r.window(mostListed)
	span, err := r.span()
	if err := cmp.Or(windowErr, err); err != nil {
		return err
	}
	answer := struct {
		Alarms []alarm.View `json:"alarms"`
		Next   int64        `json:"next,omitempty"`
	}{Alarms: []alarm.View{}}
	var list []alarm.Alarm
	switch open := r.query.Get("open"); {
	case open == "true" && len(r.query) == 1:
		list = s.Ward.Alarms()
	case r.query.Has("open"):
		return badRequest("open can only be true, and goes with no other parameter")
	default:
		filter := database.AlarmFilter{Device: r.optional("device"), Patient: r.optional("patient"), Span: span, Before: before, Limit: limit + 1}
		ctx, cancel := r.patience()
		defer cancel()
		if list, err = s.DB.Alarms(ctx, filter); err != nil {
			return err
		}
		if len(list) > limit {
			list, answer.Next = list[:limit], list[limit-1].Number
		}
	}
	for _, a := range list {
		answer.Alarms = append(answer.Alarms, a.View())
	}
	s.gate.AuditView(r.Context(), r.entry("view_alarms", r.query.Get("device"), r.query.Get("patient"), ""))
	return r.ok(answer)
}

func checkKey(key alarm.Key) error {
	if key.ID == "" {
		return badRequest("the body lacks the alarm's id")
	}
	return cmp.Or(checkText("device", key.Device, mostNameBytes), checkText("id", key.ID, mostNameBytes))
}

func (s *Server) acknowledge(r *request) error {
	var key alarm.Key
	if err := r.decode(&key); err != nil {
		return err
	}
	if err := checkKey(key); err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	a, err := s.Ward.Acknowledge(ctx, key, r.who.Name)
	if err != nil {
		return err
	}
	if a.Active() && !a.Own {
		// This quiets the sounder of a kit that takes commands. The acknowledgement stands without it.
		_ = s.Intake.Send(a.Device, message.Command{Command: message.CommandAcknowledge, ID: a.ID, By: r.who.Name})
	}
	s.gate.Audit(ctx, r.entry("acknowledge", a.Device, a.Patient, string(a.Kind)+" "+a.ID))
	return r.ok(a.View())
}

func (s *Server) review(r *request) error {
	const mostNoteBytes = 2000
	var body struct {
		alarm.Key
		Verdict string `json:"verdict"`
		Note    string `json:"note"`
	}
	if err := r.decode(&body); err != nil {
		return err
	}
	if body.Verdict != "true" && body.Verdict != "false" && body.Verdict != "" {
		return badRequest(`verdict must be "true", "false" or ""`)
	}
	if err := cmp.Or(checkKey(body.Key), checkText("note", body.Note, mostNoteBytes)); err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	a, err := s.DB.Review(ctx, body.Key, alarm.Review{Verdict: body.Verdict, Note: body.Note, ReviewedBy: r.who.Name})
	if err != nil {
		return err
	}
	_ = s.Ward.Reload(ctx) // the review is stored, whatever the ward shows
	s.gate.Audit(ctx, r.entry("review", a.Device, a.Patient, string(a.Kind)+" "+a.ID+": "+cmp.Or(a.Verdict, "no verdict")))
	return r.ok(a.View())
}
