package server

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
	"ecgd/internal/station/intake"
	"ecgd/internal/wire/message"
)

// commandLife is how long a kit may take to obey. It allows for some difference between the clocks.
const commandLife = time.Minute

func (s *Server) kits(r *request) error {
	s.gate.AuditView(r.Context(), r.entry("view_ward", "", "", ""))
	return r.ok(map[string]any{"kits": s.Ward.Kits()})
}

func (s *Server) settings(r *request) error {
	device, err := r.required("device")
	if err != nil {
		return err
	}
	kit, settings, err := s.Ward.Kit(device)
	if err != nil {
		return err
	}
	if settings == nil {
		return refusal{http.StatusNotFound, errors.New("the kit has not published its settings")}
	}
	s.gate.AuditView(r.Context(), r.entry("view_settings", device, kit.Patient, ""))
	return r.ok(settings)
}

func (s *Server) retire(r *request) error {
	device, err := r.required("device")
	if err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	if err := s.Ward.Retire(ctx, device); err != nil {
		return err
	}
	s.gate.Audit(ctx, r.entry("retire", device, "", ""))
	return r.ok(struct{}{})
}

func (s *Server) commands(r *request) error {
	const mostCommands = 20
	device, err := r.required("device")
	if err != nil {
		return err
	}
	ctx, cancel := r.patience()
	defer cancel()
	commands, err := s.DB.Commands(ctx, device, mostCommands)
	if err != nil {
		return err
	}
	s.gate.AuditView(ctx, r.entry("view_commands", device, "", ""))
	return r.ok(map[string]any{"commands": commands})
}

func (s *Server) command(r *request) error {
	var body struct {
		Device    string          `json:"device"`
		Patient   string          `json:"patient"`
		Command   string          `json:"command"`
		Erase     bool            `json:"erase"`
		DurationS float64         `json:"duration_s"`
		Text      string          `json:"text"`
		Alarms    json.RawMessage `json:"alarms"`
	}
	if err := r.decode(&body); err != nil {
		return err
	}
	now := alarm.Now()
	command := message.Command{
		Command: body.Command, ID: rand.Text(), Expires: message.Time{Time: now.Add(commandLife)}, By: r.who.Name,
		Patient: body.Patient, Erase: body.Erase, DurationS: body.DurationS, Text: body.Text, Alarms: body.Alarms,
	}
	if err := s.checkCommand(body.Device, command); err != nil {
		return err
	}
	sent := database.Command{
		ID: command.ID, Device: body.Device, Patient: body.Patient, Command: body.Command, By: r.who.Name,
		Sent: now, Expires: command.Expires.Time, State: database.Pending,
	}
	ctx, cancel := r.patience()
	defer cancel()
	if err := s.DB.AddCommand(ctx, sent); err != nil {
		return err
	}
	detail := string(body.Alarms)
	if body.DurationS > 0 {
		detail = fmt.Sprint(body.DurationS, " s")
	}
	s.gate.Audit(ctx, r.entry(body.Command, body.Device, body.Patient, detail))
	if err := s.Intake.Send(body.Device, command); err != nil {
		return err
	}
	return r.answer(http.StatusAccepted, sent)
}

// checkCommand refuses at once what the kit would, or would never hear.
func (s *Server) checkCommand(device string, command message.Command) error {
	payload, err := json.Marshal(command)
	if err == nil {
		err = command.Check()
	}
	if err == nil {
		_, err = message.ParseCommand(payload)
	}
	if err != nil {
		return badRequest("%w", err)
	}
	kit, settings, err := s.Ward.Kit(device)
	switch {
	case err != nil:
		return err
	case !s.Ward.Health().Broker:
		return intake.ErrNoBroker
	case !kit.Online:
		return conflict("the kit is offline, and a command is not kept for it")
	case settings != nil && !kit.Control:
		return conflict("the kit takes no such commands; set mqtt.control in its configuration")
	case command.Command != message.CommandAdmit && command.Patient != kit.Patient:
		return conflict("patient must be the one who is admitted to the kit now")
	}
	return nil
}
