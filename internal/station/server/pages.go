package server

import (
	"html/template"
	"net/http"
	"strings"
	"sync"

	"ecgd/internal/station/accounts"
	"ecgd/internal/web"
)

const cookieName = "ecgd_station"

var signInTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(web.Station(), "station/signin.html"))
})

func (s *Server) page(r *request) error {
	http.ServeFileFS(r.w, r.Request, web.Station(), "station/page.html")
	return nil
}

func (s *Server) file(r *request) error {
	http.ServeFileFS(r.w, r.Request, web.Station(), strings.TrimPrefix(r.URL.Path, "/"))
	return nil
}

func (s *Server) me(r *request) error {
	return r.ok(struct {
		accounts.Identity
		Demo bool `json:"demo"`
	}{r.who, s.Demo})
}

func (s *Server) signInPage(r *request) error { return r.signInForm(http.StatusOK, "") }

func (r *request) signInForm(status int, complaint string) error {
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(status)
	_ = signInTemplate().Execute(r.w, complaint) // the caller may be gone
	return nil
}

func (s *Server) signIn(r *request) error {
	r.Body = http.MaxBytesReader(r.w, r.Body, mostBodyBytes)
	secret, err := s.gate.SignIn(r.Context(), strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password"), r.address())
	if err != nil {
		why := s.explain(r, err)
		return r.signInForm(why.status, why.Error())
	}
	r.setCookie(secret, 0)
	r.redirect("./")
	return nil
}

func (s *Server) signOut(r *request) error {
	r.setCookie("", -1)
	if err := s.gate.SignOut(r.Context(), r.secret()); err != nil {
		return err
	}
	s.gate.Audit(r.Context(), r.entry("sign_out", "", "", ""))
	r.redirect("signin")
	return nil
}

func (r *request) setCookie(value string, maxAgeS int) {
	http.SetCookie(r.w, &http.Cookie{
		Name: cookieName, Value: value, Path: "/", MaxAge: maxAgeS, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://"), // as it is behind a proxy
	})
}
