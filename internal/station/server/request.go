package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"ecgd/internal/station/accounts"
	"ecgd/internal/station/chart"
	"ecgd/internal/station/database"
	"ecgd/internal/station/intake"
	"ecgd/internal/station/ward"
)

const mostBodyBytes = 16 << 10

type request struct {
	*http.Request
	w     http.ResponseWriter
	who   accounts.Identity
	query url.Values
}

// refusal is an error whose text is meant for the caller.
type refusal struct {
	status int
	error
}

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Errorf(format, args...)}
}

func conflict(format string, args ...any) error {
	return refusal{http.StatusConflict, fmt.Errorf(format, args...)}
}

var statuses = map[error]int{
	accounts.ErrUnknown: http.StatusUnauthorized, accounts.ErrWrongPassword: http.StatusUnauthorized,
	accounts.ErrTooManyAttempts: http.StatusTooManyRequests, database.ErrNotFound: http.StatusNotFound,
	chart.ErrSpan: http.StatusBadRequest, chart.ErrParts: http.StatusConflict,
	ward.ErrOnline: http.StatusConflict, intake.ErrNoBroker: http.StatusServiceUnavailable,
}

// explain takes any error that it does not know for the database's, and keeps its details for the log.
func (s *Server) explain(r *request, err error) refusal {
	if known, ok := errors.AsType[refusal](err); ok {
		return known
	}
	for known, status := range statuses {
		if errors.Is(err, known) {
			return refusal{status, err}
		}
	}
	if r.Context().Err() == nil {
		s.Log.Warn("a request failed", "route", r.Pattern, "cause", err)
	}
	return refusal{http.StatusServiceUnavailable, errors.New("the database does not answer; the station's log has the cause")}
}

func (s *Server) refuse(r *request, err error) {
	why := s.explain(r, err)
	if why.status == http.StatusUnauthorized {
		if r.URL.Path == "/" {
			r.redirect("signin")
			return
		}
		r.w.Header().Set("WWW-Authenticate", "Bearer")
	}
	if err := r.answer(why.status, map[string]string{"error": why.Error()}); err != nil {
		s.Log.Error("cannot answer", "cause", err)
	}
}

// redirect keeps the address relative, so that it holds behind a proxy.
func (r *request) redirect(to string) {
	r.w.Header().Set("Location", to)
	r.w.WriteHeader(http.StatusSeeOther)
}

func (r *request) answer(status int, body any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	r.w.Header().Set("Content-Type", "application/json")
	r.w.WriteHeader(status)
	_, _ = r.w.Write(append(text, '\n')) // the caller may be gone
	return nil
}

func (r *request) ok(body any) error { return r.answer(http.StatusOK, body) }

func (r *request) decode(body any) error {
	decoder := json.NewDecoder(http.MaxBytesReader(r.w, r.Body, mostBodyBytes))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return refusal{http.StatusRequestEntityTooLarge, fmt.Errorf("the body has over %d bytes", mostBodyBytes)}
	}
	if err != nil {
		return badRequest("the body is not the JSON object that is expected: %.200s", err)
	}
	return nil
}

func (r *request) checkQuery() (err error) {
	if r.query, err = url.ParseQuery(r.URL.RawQuery); err != nil {
		return badRequest("the query is malformed: %.200s", err)
	}
	for name := range r.query {
		if err := checkText(name, r.query.Get(name), mostNameBytes); err != nil {
			return err
		}
	}
	return nil
}

const mostNameBytes = 255

// checkText refuses what a database would.
func checkText(field, text string, mostBytes int) error {
	if len(text) > mostBytes || !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return badRequest("%.40s must be UTF-8 of at most %d bytes, without a NUL", field, mostBytes)
	}
	return nil
}

func (r *request) required(name string) (string, error) {
	if r.query.Get(name) == "" {
		return "", badRequest("the query lacks %s", name)
	}
	return r.query.Get(name), nil
}

// optional tells an empty value from none.
func (r *request) optional(name string) *string {
	if !r.query.Has(name) {
		return nil
	}
	return new(r.query.Get(name))
}

func (r *request) number(name string, usual, most int64) (int64, error) {
	if !r.query.Has(name) {
		return usual, nil
	}
	number, err := strconv.ParseInt(r.query.Get(name), 10, 64)
	if err != nil || number < 1 || number > most {
		return 0, badRequest("%s must be a whole number from 1 to %d", name, most)
	}
	return number, nil
}

func (r *request) span() (span database.Span, err error) {
	for name, end := range map[string]*time.Time{"from": &span.From, "to": &span.To} {
		if text := r.query.Get(name); text != "" {
			if *end, err = time.Parse(time.RFC3339, text); err != nil || end.Year() < 1970 || end.Year() > 9000 {
				return span, badRequest("%s must be a time such as 2026-01-02T15:04:05Z", name)
			}
		}
	}
	return span, nil
}

func (r *request) address() string {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	return host
}

func (r *request) entry(action, device, patient, detail string) database.Entry {
	return database.Entry{Who: r.who.Name, Address: r.address(), Action: action, Device: device, Patient: patient, Detail: detail}
}

// patience bounds the wait for a database that hangs.
func (r *request) patience() (context.Context, context.CancelFunc) {
	return context.WithTimeout(r.Context(), 2*database.Patience)
}
