package console

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"ecgd/internal/base/access"
	"ecgd/internal/web"
)

const (
	maxBodyBytes = 4 * access.MaxTokenBytes // a form with every byte escaped
	cookieName   = "ecgd"
	cookieLife   = 30 * 24 * time.Hour

	pagePolicy = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
	// The sign-in page can fetch nothing, since it has no token yet, so its style is inline.
	signInPolicy = "style-src 'unsafe-inline'; " + pagePolicy
)

// guard refuses a request with the wrong Host or origin, or without the token.
type guard struct {
	next  http.Handler
	hosts []string
	// pass is the token's digest, and empty if there is no token. Cookies carry it, so no browser stores the token.
	pass string
}

func newGuard(options Options, next http.Handler) *guard {
	g := &guard{next: next, hosts: options.Hosts}
	if options.Token != "" {
		g.pass = digest(options.Token)
	}
	return g
}

func digest(token string) string {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte("ecgd console"))
	return hex.EncodeToString(mac.Sum(nil))
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", pagePolicy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
	w.Header().Set("Referrer-Policy", "same-origin")
	w.Header().Set("Cache-Control", "no-store")
	r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
	switch {
	case !g.knowsHost(r.Host):
		http.Error(w, "the console is not known by this name; use its address, or add the name to console.hosts", http.StatusForbidden)
	case !isSameOrigin(r):
		http.Error(w, "the console refuses requests from other sites", http.StatusForbidden)
	case r.ContentLength > maxBodyBytes:
		http.Error(w, fmt.Sprintf("a request may have %d bytes at most", maxBodyBytes), http.StatusRequestEntityTooLarge)
	case g.pass != "" && r.Method == http.MethodPost && r.URL.Path == "/":
		g.signIn(w, r)
	case g.pass != "" && !g.hasToken(r):
		refuse(w, r, false)
	default:
		g.next.ServeHTTP(w, r)
	}
}

// knowsHost stops DNS rebinding, in which another site's name is made to lead here. That needs a name.
func (g *guard) knowsHost(hostAndPort string) bool {
	host := strings.TrimSuffix((&url.URL{Host: hostAndPort}).Hostname(), ".")
	if access.IsLoopback(host) {
		return true
	}
	_, err := netip.ParseAddr(host)
	return g.pass != "" && (err == nil || slices.ContainsFunc(g.hosts, func(known string) bool { return strings.EqualFold(known, host) }))
}

// isSameOrigin is stricter than http.CrossOriginProtection, which lets every GET through:
// here a GET can take a viewer's place. Another site may only link to the page.
func isSameOrigin(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		parsed, err := url.Parse(origin)
		return err == nil && strings.EqualFold(parsed.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	followsLink := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	return site == "" || site == "none" || site == "same-origin" || followsLink
}

func (g *guard) accepts(pass string) bool { return hmac.Equal([]byte(pass), []byte(g.pass)) }

func (g *guard) hasToken(r *http.Request) bool {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return g.accepts(digest(strings.TrimSpace(token)))
	}
	cookie, err := r.Cookie(cookieName)
	return err == nil && g.accepts(cookie.Value)
}

func (g *guard) signIn(w http.ResponseWriter, r *http.Request) {
	if !g.accepts(digest(strings.TrimSpace(r.PostFormValue("token")))) {
		refuse(w, r, true)
		return
	}
	http.SetCookie(w, &http.Cookie{
		Name: cookieName, Value: g.pass, MaxAge: int(cookieLife.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: strings.HasPrefix(r.Header.Get("Origin"), "https:"),
	})
	w.Header().Set("Location", "./") // relative, for a proxy that adds a prefix
	w.WriteHeader(http.StatusSeeOther)
}

// refuse asks a person for the token with a form, and a program with a line of text.
func refuse(w http.ResponseWriter, r *http.Request, wrongToken bool) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="ecgd"`)
	form, err := fs.ReadFile(web.Files, "console/signin.html")
	if r.URL.Path != "/" || err != nil {
		http.Error(w, "the console needs its token: send it as Authorization: Bearer TOKEN", http.StatusUnauthorized)
		return
	}
	page := string(form)
	if wrongToken {
		page = strings.Replace(page, `role="alert" hidden`, `role="alert"`, 1)
	}
	w.Header().Set("Content-Security-Policy", signInPolicy)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(http.StatusUnauthorized)
	_, _ = io.WriteString(w, page) // only the browser's leaving can fail it
}
