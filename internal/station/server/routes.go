package server

import (
	"errors"
	"net/http"
	"strings"

	"ecgd/internal/station/accounts"
)

// anyone is the role of a route that needs no account.
const anyone accounts.Role = ""

// Route is a method and a path, with the least role that may use it.
type Route struct {
	Pattern string
	Role    accounts.Role
	serve   func(*Server, *request) error
}

// Routes is all that the station serves. Devices and patients go into queries and bodies, because a path cannot hold every name.
var Routes = []Route{
	{"GET /healthz", anyone, (*Server).health},
	{"GET /signin", anyone, (*Server).signInPage},
	{"POST /signin", anyone, (*Server).signIn},
	{"GET /station/style.css", anyone, (*Server).file},

	{"GET /{$}", accounts.Viewer, (*Server).page},
	{"GET /station/{file}", accounts.Viewer, (*Server).file},
	{"GET /common/{file}", accounts.Viewer, (*Server).file},
	{"GET /page/me", accounts.Viewer, (*Server).me},
	{"GET /page/live", accounts.Viewer, (*Server).live},
	{"POST /signout", accounts.Viewer, (*Server).signOut},
	{"GET /metrics", accounts.Viewer, (*Server).metrics},

	{"GET /api/v1/kits", accounts.Viewer, (*Server).kits},
	{"GET /api/v1/settings", accounts.Viewer, (*Server).settings},
	{"GET /api/v1/alarms", accounts.Viewer, (*Server).alarms},
	{"GET /api/v1/patients", accounts.Viewer, (*Server).patients},
	{"GET /api/v1/chart", accounts.Viewer, (*Server).chart},
	{"GET /api/v1/strip", accounts.Viewer, (*Server).strip},
	{"GET /api/v1/report", accounts.Viewer, (*Server).report},
	{"GET /api/v1/commands", accounts.Viewer, (*Server).commands},

	{"POST /api/v1/alarms/acknowledge", accounts.Nurse, (*Server).acknowledge},
	{"POST /api/v1/alarms/review", accounts.Nurse, (*Server).review},
	{"POST /api/v1/commands", accounts.Nurse, (*Server).command},

	{"DELETE /api/v1/kits", accounts.Admin, (*Server).retire},
	{"DELETE /api/v1/patients", accounts.Admin, (*Server).erase},
	{"GET /api/v1/audit", accounts.Admin, (*Server).auditLog},
	{"GET /api/v1/set-aside", accounts.Admin, (*Server).setAside},
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	for _, route := range Routes {
		mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, r *http.Request) {
			call := &request{Request: r, w: w}
			err := s.admit(call, route.Role)
			if err == nil {
				err = route.serve(s, call)
			}
			if err != nil {
				s.refuse(call, err)
			}
		})
	}
	protection := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		if err := protection.Check(r); err != nil {
			s.refuse(&request{Request: r, w: w}, refusal{http.StatusForbidden, err})
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func (s *Server) admit(r *request, least accounts.Role) (err error) {
	if least == anyone {
		return nil
	}
	if r.who, err = s.identify(r); err != nil {
		return err
	}
	if !r.who.Role.Includes(least) {
		s.gate.AuditView(r.Context(), r.entry("forbidden", "", "", r.Pattern))
		return refusal{http.StatusForbidden, errors.New("this needs the role " + string(least))}
	}
	return r.checkQuery()
}

func (s *Server) identify(r *request) (accounts.Identity, error) {
	if s.Demo {
		return accounts.Identity{Name: "demo", Role: accounts.Admin}, nil
	}
	return s.gate.Identify(r.Context(), r.secret())
}

// secret is the request's token or, without one, its session.
func (r *request) secret() string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	if cookie, err := r.Cookie(cookieName); err == nil {
		return cookie.Value
	}
	return ""
}
