package settings

import (
	"strings"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

// The file holds every key of the first release, and is never changed.
func TestLoadReadsEveryReleasedKey(t *testing.T) {
	s, err := Load("testdata/1.yaml")
	if err != nil || s.MQTT.AsKit().KeyFile != "station.key" || s.Notify[0].Priority != "medium" || s.Notify[1].After.Minutes() != 2 {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestLoadNamesTheFaultAndNoSecret(t *testing.T) {
	for file, want := range map[string]string{
		"lisen: x":                                           "listen",
		"listen: 8090":                                       "host:port",
		"database: mysql://u:hunter2@db/x":                   "postgres://",
		"mqtt: {broker: 'localhost:1883'}":                   "broker",
		"mqtt: {password: hunter2}":                          "username",
		"mqtt: {commands: true}":                             "commands",
		"tls: {cert_file: a}":                                "go together",
		"retention_days: 0":                                  "retention_days",
		"heartbeat: ping/hunter2":                            "heartbeat",
		"notify: [{priority: high}]":                         "notify[0].webhook",
		"notify: [{webhook: 'http://h/?m=a hunter2'}]":       "%20",
		"notify: [{webhook: 'http://h/', priority: urgent}]": "notify[0].priority",
		"notify: [{webhook: 'http://h/', after: 5}]":         "notify[0].after",
	} {
		if _, err := Load(mosquittotest.File(t, file)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v; want %q", file, err, want)
		}
	}
}
