package console

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ecgd/alarms"
	"ecgd/internal/base/access"
)

const (
	testToken  = "0123456789abcdef"
	testBearer = "Bearer " + testToken
	formType   = "application/x-www-form-urlencoded"
)

func withToken(o *Options) { o.Token, o.Hosts = testToken, []string{"kit.example.org"} }

func TestGuard_EveryRouteNeedsTheTokenAndTheOrigin(t *testing.T) {
	r := newRig(withToken)
	r.advance(alarms.Event{ID: 1, Kind: alarms.Asystole, State: alarms.Raised})
	for _, route := range []string{
		"GET /", "GET /console/main.js", "GET /common/dom.js", "HEAD /page/live", "GET /page/alarms/s-1/strip",
		"POST /page/alarms/s-1/acknowledge", "GET /metrics", "GET /healthz",
	} {
		method, path, _ := strings.Cut(route, " ")
		for _, c := range []struct {
			want    int
			headers []string
		}{
			{http.StatusUnauthorized, nil},
			{http.StatusUnauthorized, []string{"Authorization", "Bearer "}},
			{http.StatusUnauthorized, []string{"Authorization", testBearer + "0"}},
			{http.StatusUnauthorized, []string{"Cookie", cookieName + "="}},
			{http.StatusForbidden, []string{"Authorization", testBearer, "Origin", "http://other.example"}},
			{http.StatusForbidden, []string{"Authorization", testBearer, "Origin", "http://127.0.0.1:8081"}},
			{http.StatusForbidden, []string{"Authorization", testBearer, "Origin", "null"}},
			{http.StatusForbidden, []string{"Authorization", testBearer, "Sec-Fetch-Site", "same-site"}},
			{http.StatusForbidden, []string{"Authorization", testBearer, "Host", "other.example"}},
		} {
			if got := r.ask(method, path, "", c.headers...).Code; got != c.want || r.acknowledged != "" {
				t.Errorf("%s with %q: status %d, want %d", route, c.headers, got, c.want)
			}
		}
		if got := r.ask(method, path, "", "Authorization", testBearer, "Origin", "http://127.0.0.1:8080").Code; got == http.StatusUnauthorized || got == http.StatusForbidden {
			t.Errorf("%s with the token: status %d", route, got)
		}
		r.acknowledged = ""
	}
}

func TestGuard_Hosts(t *testing.T) {
	open, closed := newRig(nil), newRig(withToken)
	for host, want := range map[string][2]bool{
		"localhost:8080": {true, true}, "[::1]:8080": {true, true}, "127.0.0.1": {true, true},
		"192.0.2.7:8080": {false, true}, "Kit.Example.org.": {false, true},
		"localhost.other.example": {false, false}, "127.0.0.1.other.example:8080": {false, false}, "": {false, false},
	} {
		got := [2]bool{
			open.ask(http.MethodGet, "/", "", "Host", host).Code == http.StatusOK,
			closed.ask(http.MethodGet, "/", "", "Host", host, "Authorization", testBearer).Code == http.StatusOK,
		}
		if got != want {
			t.Errorf("%q, without and with a token: got %v, want %v", host, got, want)
		}
	}
}

func TestGuard_SignIn(t *testing.T) {
	r := newRig(withToken)
	for body, want := range map[string]int{
		"token=wrong": http.StatusUnauthorized, "": http.StatusUnauthorized, strings.Repeat("x", maxBodyBytes+1): http.StatusRequestEntityTooLarge,
	} {
		if got := r.ask(http.MethodPost, "/", body, "Content-Type", formType); got.Code != want || got.Header().Get("Set-Cookie") != "" {
			t.Errorf("%.20q: status %d, want %d", body, got.Code, want)
		}
	}
	cookie, err := http.ParseSetCookie(r.ask(http.MethodPost, "/", "token="+testToken, "Content-Type", formType).Header().Get("Set-Cookie"))
	if err != nil || !cookie.HttpOnly || strings.Contains(cookie.Value, testToken) {
		t.Fatalf("got %v, %v", cookie, err)
	}
	changed := newRig(func(o *Options) { o.Token = testToken + "new" })
	for console, want := range map[*rig]int{newRig(withToken): http.StatusOK, changed: http.StatusUnauthorized} {
		if got := console.ask(http.MethodGet, "/", "", "Cookie", cookie.Name+"="+cookie.Value).Code; got != want {
			t.Errorf("after a restart: status %d, want %d", got, want)
		}
	}
}

func TestReadToken(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	for content, good := range map[string]bool{
		testToken + "\n": true, "\ufeff" + testToken + "\r\n": true,
		"": false, "short": false, testToken + " and more": false, strings.Repeat("x", 1<<20): false,
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if token, err := access.ReadToken(path); (err == nil) != good || good && token != testToken {
			t.Errorf("%.30q: got %.30q, %v", content, token, err)
		}
	}
}
