package tests

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

func TestConsoleRefusesARequestWithoutItsTokenOrFromAnotherOrigin(t *testing.T) {
	t.Parallel()
	const token = "0123456789abcdef"
	credentials := t.TempDir()
	writeFile(t, filepath.Join(credentials, "token"), token+"\n")
	daemon := startWith(t, []string{"CREDENTIALS_DIRECTORY=" + credentials},
		"run", "--config", newRig(t).configure(noBroker(t), "source: {emulate: synth}\nconsole: {listen: '127.0.0.1:0', token_file: token}"))
	url, bearer := daemon.consoleURL(), []string{"Bearer " + token}
	for _, path := range []string{"", "metrics", "healthz"} {
		if status, _ := fetch(t, url+path, http.Header{}); status != http.StatusUnauthorized {
			t.Errorf("/%s without the token: status %d", path, status)
		}
		if status, _ := fetch(t, url+path, http.Header{"Authorization": bearer, "Origin": {"http://other.example"}}); status != http.StatusForbidden {
			t.Errorf("/%s from another origin: status %d", path, status)
		}
		mosquittotest.Eventually(t, "/"+path+" answers to the token", func() bool {
			status, body := fetch(t, url+path, http.Header{"Authorization": bearer})
			return status == http.StatusOK && !strings.Contains(body, token)
		})
	}
	if strings.Contains(daemon.stderr.String(), token) {
		t.Error("the token is in the log")
	}
}

func TestATakenConsolePortStopsNoMonitoring(t *testing.T) {
	t.Parallel()
	squatter, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer squatter.Close()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	daemon := newRig(t).run(broker.URL(), "source: {emulate: synth}\nconsole: {listen: %q}", squatter.Addr())
	daemon.awaitLog("the console cannot listen")
	mosquittotest.Eventually(t, "vitals arrive", func() bool { return len(on(subscriber, "vitals")) > 0 })

	squatter.Close()
	if _, metrics := fetch(t, daemon.consoleURL()+"metrics", http.Header{}); !strings.Contains(metrics, "ecgd_broker_connected 1\n") {
		t.Errorf("got %s", metrics)
	}
}

func TestConsoleReportAndWatchRefuseWhatCannotWork(t *testing.T) {
	t.Parallel()
	const record = "../testdata/synthetic"
	dir := t.TempDir()
	precious, page := writeFile(t, filepath.Join(dir, "100.dat"), "samples"), filepath.Join(dir, "report.html")
	check := func(text string) []string {
		return []string{"config", "check", writeFile(t, filepath.Join(t.TempDir(), "ecgd.yaml"), text)}
	}
	for want, args := range map[string][]string{
		"other machines can reach":  check("console: {listen: ':8080'}"),
		"set token or token_file":   check("console: {listen: '192.0.2.7:8080'}"),
		"token must have 16":        check("console: {token: hunter2}"),
		"hosts opens the console":   check("console: {hosts: [kit.example.org]}"),
		"fhir_patient must be":      check("dashboards: {fhir_patient: '123'}"),
		"home_assistant_prefix is":  check("dashboards: {home_assistant_prefix: 'ha/#'}"),
		"--compare needs --report":  {"analyze", record, "--compare", "fsm"},
		`unknown detector "nope"`:   {"analyze", record, "--compare", "nope", "--report", page},
		"so it is not overwritten":  {"analyze", record, "--report", precious},
		"is no device's name":       {"watch", "kit/#"},
		"broker must be a URL with": {"watch", "--broker", "localhost"},
	} {
		if got := start(t, args...).expectExit(2).stderr.String(); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%q: got %s, want %s", args, got, want)
		}
	}
	if left, err := os.ReadFile(precious); err != nil || string(left) != "samples" {
		t.Errorf("the recording holds %.20q: %v", left, err)
	}
}
