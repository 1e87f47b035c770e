package tests

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
	"ecgd/internal/station/server"
	"ecgd/internal/testkit/mosquittotest"
)

const stationPassword = "correct horse battery"

func (s *stationRig) addUser(name, password string) error {
	path, _ := stationBinary()
	add := exec.CommandContext(s.t.Context(), path, "user", "add", name, "--config", s.config)
	add.Stdin = strings.NewReader(password + "\n")
	if output, err := add.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func (s *stationRig) signIn(name, password string, headers ...string) stationAnswer {
	s.t.Helper()
	return s.send("POST /signin", url.Values{"name": {name}, "password": {password}}.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

func TestStationGuardsEveryRoute(t *testing.T) {
	t.Parallel()
	broker := stationBroker(t)
	s := startStation(t, broker, "", "")
	newScriptedKit(t, broker.URL(), "secret-kit", "secret-patient").alarm(1, "asystole", "high", "raised")
	s.awaitAlarm("", "there is data to guard", alarmOfKind("asystole", true))

	public := []string{"GET /healthz", "GET /signin", "POST /signin", "GET /station/style.css"}
	roles := []string{"viewer", "nurse", "admin"}
	tokens := []string{s.addToken("v", "viewer"), s.addToken("n", "nurse"), s.token}
	removed := s.addToken("gone", "admin")
	s.send("GET /api/v1/kits", "", "Authorization", "Bearer "+removed)
	s.launch("token", "remove", "gone").expectExit(0)
	for _, route := range server.Routes {
		line := strings.NewReplacer("{$}", "", "station/{file}", "station/main.js", "{file}", "dom.js").Replace(route.Pattern)
		for _, authorization := range []string{"", "Bearer ", "Bearer wrong", "Basic " + s.token, "Bearer " + removed} {
			answer, want := s.send(line, "", "Authorization", authorization), http.StatusUnauthorized
			if line == "GET /" {
				want = http.StatusSeeOther
			}
			if !slices.Contains(public, line) && answer.status != want || bytes.Contains(answer.body, []byte("secret-")) {
				t.Errorf("%s with %q answers %d: %.200s", line, authorization, answer.status, answer.body)
			}
		}
		if slices.Contains(public, line) {
			continue
		}
		for i, role := range roles {
			status := s.send(line, "", "Authorization", "Bearer "+tokens[i]).status
			if tooWeak := i < slices.Index(roles, string(route.Role)); tooWeak != (status == http.StatusForbidden) || status == http.StatusUnauthorized || status >= 500 {
				t.Errorf("%s as %s answers %d", line, role, status)
			}
		}
	}
	t.Logf("%d routes", len(server.Routes))

	for line, status := range map[string]int{
		"GET /api/v1/alarms?limit=10001": 400, "GET /api/v1/alarms?from=yesterday": 400, "GET /api/v1/alarms?patient=%00": 400,
		"GET /api/v1/alarms?open=true&device=a": 400, "GET /api/v1/report?patient=a&zone=Mars": 400, "GET /api/v1/strip?device=a&id=b": 404,
		"GET /api/v1/chart?patient=a&from=2020-01-01T00:00:00Z&to=2026-01-01T00:00:00Z": 400,
		"DELETE /api/v1/patients?patient=nobody":                                        404, "DELETE /api/v1/patients?patient=secret-patient": 409,
	} {
		s.expect(status, line, nil, nil)
	}
	s.expect(http.StatusNotFound, "POST /api/v1/alarms/acknowledge", alarm.Key{Device: "a", ID: "b"}, nil)
	s.expect(http.StatusRequestEntityTooLarge, "POST /api/v1/alarms/review", jsonObject{"note": strings.Repeat("x", 20_000)}, nil)
}

func TestStationSignsInOverTLS(t *testing.T) {
	t.Parallel()
	broker, identity := stationBroker(t), mosquittotest.NewIdentity(t, nil, time.Now().Add(time.Hour))
	s := newStation(t, "broker: "+broker.URL(), "", fmt.Sprintf("tls: {cert_file: %q, key_file: %q}",
		mosquittotest.File(t, identity.Certificate), mosquittotest.File(t, identity.Key)))
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM([]byte(identity.Certificate))
	s.url, s.client.Transport = strings.Replace(s.url, "http", "https", 1), &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, ForceAttemptHTTP2: true}
	s.start()
	if answer := s.signIn("admin", "admin"); answer.status != http.StatusUnauthorized {
		t.Errorf("with no account, signing in answers %d", answer.status)
	}
	if err := s.addUser("nurse-1", "short"); err == nil || !strings.Contains(err.Error(), "at least 10") {
		t.Errorf("a short password: %v", err)
	}
	for _, name := range []string{"nurse-1", "nurse-2"} {
		if err := s.addUser(name, stationPassword); err != nil {
			t.Fatal(err)
		}
	}
	if err := s.addUser("nurse-1", stationPassword); err == nil || !strings.Contains(err.Error(), "taken") {
		t.Errorf("a second account of one name: %v", err)
	}

	session := func(name string) string {
		cookie, err := http.ParseSetCookie(s.signIn(name, stationPassword).header.Get("Set-Cookie"))
		if err != nil || !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteStrictMode {
			t.Fatalf("the cookie is %v, %v", cookie, err)
		}
		return cookie.Name + "=" + cookie.Value
	}
	first, second := session("nurse-1"), session("nurse-1")
	expect := func(what string, want int, answer stationAnswer) {
		t.Helper()
		if answer.status != want {
			t.Errorf("%s answers %d, want %d", what, answer.status, want)
		}
	}
	key := newScriptedKit(t, broker.URL(), "kit", "P-1").alarm(1, "asystole", "high", "raised")
	s.awaitAlarm("", "the alarm is there", alarmOfKind("asystole", true))
	body := fmt.Sprintf(`{"device":"kit","id":%q}`, key.ID)
	expect("another site's request", 403, s.send("POST /api/v1/alarms/acknowledge", body, "Cookie", first, "Sec-Fetch-Site", "cross-site"))
	expect("another origin's request", 403, s.send("POST /api/v1/alarms/acknowledge", body, "Cookie", first, "Origin", "https://other.invalid"))
	expect("another site's sign-in", 403, s.signIn("nurse-1", stationPassword, "Sec-Fetch-Site", "cross-site"))
	expect("the page's request", 200, s.send("POST /api/v1/alarms/acknowledge", body, "Cookie", first, "Sec-Fetch-Site", "same-origin"))
	expect("a chart", 200, s.send("GET /api/v1/chart?patient=P-1", "", "Cookie", first))
	s.send("POST /signout", "", "Cookie", first)
	expect("a session that has ended", 401, s.send("GET /api/v1/kits", "", "Cookie", first))

	for range 5 {
		expect("a wrong password", 401, s.signIn("nurse-1", "not the password"))
	}
	expect("a sixth attempt", 429, s.signIn("nurse-1", stationPassword))
	session("nurse-2")

	s.terminate()
	s.start()
	feed := s.openFeed("Cookie", second)
	if _, err := feed.ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	s.launch("user", "remove", "nurse-1").expectExit(0)
	if _, err := io.Copy(io.Discard, feed); err != nil {
		t.Errorf("a removed user's open page is not shown out: %v", err)
	}

	var log struct{ Entries []database.Entry }
	s.expect(http.StatusOK, "GET /api/v1/audit", nil, &log)
	for action, patient := range map[string]string{"sign_in": "", "sign_in_failed": "", "sign_out": "", "view_ward": "", "view_chart": "P-1", "acknowledge": "P-1"} {
		if !slices.ContainsFunc(log.Entries, func(e database.Entry) bool { return e.Who == "nurse-1" && e.Action == action && e.Patient == patient }) {
			t.Errorf("the audit log lacks %s", action)
		}
	}
	s.expectNotOnDisk(stationPassword, s.token, strings.Split(second, "=")[1])
}

// openFeed does what an open page does.
func (s *stationRig) openFeed(header, value string) *bufio.Reader {
	s.t.Helper()
	request, _ := http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.url+"/page/live", nil)
	request.Header.Set(header, value)
	response, err := s.client.Do(request) //nolint:bodyclose // the test's context closes it
	if err != nil || response.StatusCode != http.StatusOK {
		s.t.Fatal(response, err)
	}
	return bufio.NewReader(response.Body)
}

func (s *stationRig) expectNotOnDisk(texts ...string) {
	s.t.Helper()
	files, _ := filepath.Glob(filepath.Join(filepath.Dir(s.database), "*.db*"))
	if len(files) == 0 {
		s.t.Fatal("there is no database")
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if info, _ := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
			s.t.Errorf("%s is open to others, or cannot be read: %v", file, err)
		}
		for _, text := range texts {
			if bytes.Contains(content, []byte(text)) {
				s.t.Errorf("%s holds %q", file, text)
			}
		}
	}
}
