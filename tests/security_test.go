package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
)

func TestWrongCredentialsAreNamedAndLoseNothing(t *testing.T) {
	t.Parallel()
	valid, expired := time.Now().Add(day), time.Now().Add(-day)
	authority := mosquittotest.NewIdentity(t, nil, valid)
	server, client, lapsed := mosquittotest.NewIdentity(t, authority, valid), mosquittotest.NewIdentity(t, authority, valid), mosquittotest.NewIdentity(t, authority, expired)
	right := map[string]string{"ca": authority.Certificate, "cert": client.Certificate, "key": client.Key, "password": "hunter2\n"}

	for name, test := range map[string]struct {
		scheme string
		server *mosquittotest.Identity
		wrong  map[string]string
		want   string
	}{
		"wrong CA":                {"tls", server, map[string]string{"ca": mosquittotest.NewIdentity(t, nil, valid).Certificate}, "unknown authority"},
		"wrong CA over WebSocket": {"wss", server, map[string]string{"ca": mosquittotest.NewIdentity(t, nil, valid).Certificate}, "unknown authority"},
		"expired broker":          {"tls", lapsed, nil, "certificate has expired"},
		"expired kit":             {"tls", server, map[string]string{"cert": lapsed.Certificate, "key": lapsed.Key}, "mqtt.cert_file expired"},
		"wrong password":          {"tls", server, map[string]string{"password": "hunter3"}, "refuses the user name, password"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			address, listener := mosquittotest.Listener(t, authority, test.server)
			protocol := map[string]string{"tls": "require_certificate true", "wss": "protocol websockets"}[test.scheme]
			broker := mosquittotest.Start(t, listener, protocol, mosquittotest.PasswordSetting(t, "kit", "hunter2"))
			subscriber, kit, credentials := broker.Subscribe("ecg/#"), newRig(t), t.TempDir()
			install := func(files map[string]string) {
				for name, content := range files {
					writeFile(t, filepath.Join(credentials, name), content)
				}
			}
			install(right)
			install(test.wrong)
			gateway := startWith(t, []string{"CREDENTIALS_DIRECTORY=" + credentials}, "run", "--config", kit.configure(
				fmt.Sprintf("%s://%s, username: kit, password_file: password, ca_file: ca, cert_file: cert, key_file: key", test.scheme, address),
				"source: {emulate: synth, speed: 20}\nalarms: {link_down: {after: 5s}}"))
			gateway.awaitLog(test.want)
			gateway.awaitLog("kind=link_down state=raised")
			shown := start(t, "status", "--config", gateway.Args[3]).expectExit(0).stdout.String()
			if !strings.Contains(shown, "DOWN") || !strings.Contains(shown, test.want) || len(subscriber.Messages()) > 0 {
				t.Errorf("%d messages got through, and the status is:\n%s", len(subscriber.Messages()), shown)
			}

			sender := gateway
			if install(right); test.wrong == nil {
				gateway.terminate()
				sender = kit.run(broker.URL(), "source: {emulate: synth}")
			}
			kit.finish(sender)
			awaitLastWord(t, subscriber)
			gateway.expectWhole(subscriber.Messages(), 5)
			store, err := os.ReadFile(filepath.Join(kit.store(), "outbox.db"))
			if all := gateway.stderr.String() + shown + string(store) + fmt.Sprintf("%s", subscriber.Payloads("ecg/kit/alarms")); err != nil || strings.Contains(all, "hunter") {
				t.Errorf("a password is shown, or %v", err)
			}
		})
	}
}

func TestStatusNamesTheTopicThatAnACLDiscards(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t, "acl_file "+mosquittotest.File(t, "topic readwrite ecg/kit/status\ntopic readwrite ecg/kit/alarms\n"))
	kit := newRig(t)
	gateway := kit.run(broker.URL(), "source: {emulate: synth, speed: 10}")
	kit.await("the status tells", func(r daemon.Report) bool { return len(r.Status.Discarded) > 0 })
	gateway.awaitLog("topic=ecg/kit/beats")
	if shown := start(t, "status", "--config", gateway.Args[3]).expectExit(0).stdout.String(); !strings.Contains(shown, "DISCARDS beats,") {
		t.Errorf("got:\n%s", shown)
	}
}

func TestPasswordInTheBrokerURLStaysOutOfLogsAndAlarms(t *testing.T) {
	t.Parallel()
	daemon := newRig(t).run(strings.Replace(noBroker(t), "//", "//kit:hunter2@", 1),
		"source: {emulate: synth, speed: 50}\nalarms: {link_down: {after: 0s}}")
	daemon.awaitLog("kind=link_down state=raised")
	daemon.terminate()
	store, err := os.ReadFile(filepath.Join(filepath.Dir(daemon.Args[3]), "store", "outbox.db"))
	if err != nil {
		t.Fatal(err)
	}
	if all := daemon.stderr.String() + string(store); strings.Contains(all, "hunter2") || !strings.Contains(string(store), "refused") {
		t.Error("the password is shown, or the cause is not")
	}
}
