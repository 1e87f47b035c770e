package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

// awaitSubscribed publishes a kit's status until a watch prints it.
func awaitSubscribed(t *testing.T, watch *process, publisher *mosquittotest.Subscriber, device string) {
	t.Helper()
	mosquittotest.Eventually(t, "the watch hears "+device, func() bool {
		publisher.Publish("ecg/"+device+"/status", `{"v":1,"online":false}`)
		return strings.Contains(watch.stdout.String(), "OFFLINE")
	})
}

func TestWatchFollowsAFleetOrOneKit(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	publisher := broker.Subscribe("none")
	fleet, one := start(t, "watch", "--broker", broker.URL()), start(t, "watch", "other", "--broker", broker.URL())
	awaitSubscribed(t, fleet, publisher, "other")
	awaitSubscribed(t, one, publisher, "other")

	newRig(t).run(broker.URL(), "source: {emulate: ../testdata/synthetic, speed: 1000}").expectExit(0)
	for _, seq := range []int{1, 1, 3} {
		publisher.Publish("ecg/other/alarms", fmt.Sprintf(`{"v":1,"stream":"s","seq":%d,"kind":"couplet","state":"raised"}`, seq))
	}
	publisher.Publish("ecg/other/status", `{"v":1,"online":true,"backlog":0}`)
	for _, watch := range []*process{fleet, one} {
		watch.stdout.await(t, "LOST     alarms seq 2 of stream s", 1)
		watch.signal(os.Interrupt)
		if got := watch.expectExit(0).stdout.String(); strings.Count(got, "Couplet raised") != 2 || !strings.HasSuffix(got, "duplicates dropped: 1, missing: 1\n") {
			t.Errorf("got\n%s", got)
		}
	}
	for _, want := range []string{"!!! Asystole raised", "Asystole cleared after", " bpm  ", "summary"} {
		if !strings.Contains(fleet.stdout.String(), want) || strings.Contains(one.stdout.String(), want) {
			t.Errorf("%q must be in\n%s\nand not in\n%s", want, &fleet.stdout, &one.stdout)
		}
	}
}

func TestWatchLogsInAsAUserWhoMayOnlyRead(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	acl := writeFile(t, filepath.Join(dir, "acl"), "topic write ecg/#\nuser nurse\ntopic read ecg/#\n")
	broker := mosquittotest.Start(t, mosquittotest.PasswordSetting(t, "nurse", "sesame"), "acl_file "+acl)
	login := func(password string) *process {
		settings := fmt.Sprintf("mqtt: {broker: %q, username: nurse, password: %s}", broker.URL(), password)
		return start(t, "watch", "--config", writeFile(t, filepath.Join(dir, password+".yaml"), settings))
	}
	login("wrong").awaitLog("refuses the user name")
	awaitSubscribed(t, login("sesame"), broker.Subscribe("none"), "kit")
}
