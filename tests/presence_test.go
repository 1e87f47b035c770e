package tests

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/testkit/natstest"
	"ecgd/internal/wire/message"
)

func TestALostClusterNodeLosesNothingAndHidesNoAlarm(t *testing.T) {
	t.Parallel()
	cluster, kit := natstest.Start(t), newRig(t)
	urls := cluster.URLs()
	subscriber := cluster.Nodes[2].Subscribe("ecg/#")
	gateway := kit.run(fmt.Sprintf("%s, fallback_brokers: [%s, %s]", urls[0], urls[1], urls[2]), "source: {emulate: %q, speed: %d}", lastingArrest(t), sized(5, 1))
	awaitAlarm(t, subscriber, "asystole raised")
	cluster.Nodes[0].Kill()

	began := time.Now()
	watch := start(t, "watch", "--broker", urls[2], "--alarms-only")
	watch.stdout.await(t, "Asystole raised", 1)
	t.Logf("a new watch showed the alarm after %v", time.Since(began))
	repeats := len(on(subscriber, "active"))
	mosquittotest.Eventually(t, "the list is repeated", func() bool { return len(on(subscriber, "active")) > repeats })

	report := kit.finish(gateway)
	awaitOffline(t, subscriber, gateway.stream())
	awaitLastWord(t, subscriber)
	gateway.expectWhole(subscriber.Messages(), report.Vitals.OffsetS)
	if strings.Contains(gateway.stderr.String(), "identity_clash") {
		t.Error("the kit took itself for a twin")
	}
}

func TestTwinsAreNamed(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ acl, second string }{
		"evicting each other":    {acl: "topic readwrite ecg/#"},
		"of two client ids":      {acl: "topic readwrite ecg/#", second: ", client_id: other"},
		"who cannot read at all": {acl: "topic write ecg/#"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := mosquittotest.Start(t, "acl_file "+mosquittotest.File(t, c.acl+"\n"))
			first, second := newRig(t), newRig(t)
			path := first.configure(broker.URL(), "source: {emulate: synth}")
			start(t, "run", "--config", path).awaitLog("msg=connected")
			began := time.Now()
			second.run(broker.URL()+c.second, "source: {emulate: synth}")
			for _, kit := range []rig{first, second} {
				kit.await("identity_clash is raised", func(report daemon.Report) bool {
					return slices.ContainsFunc(report.Alarms, func(a message.AlarmEvent) bool { return a.Kind == "identity_clash" })
				})
			}
			t.Logf("both had raised it after %v", time.Since(began))
			if c.second != "" {
				expectDoctor(t, path, 1, `FAIL +name +another kit is also "kit"`)
			}
		})
	}
}

func TestADeadKitIsReportedWithoutAWill(t *testing.T) {
	needFullSize(t)
	broker := mosquittotest.Start(t)
	watch := start(t, "watch", "--broker", broker.URL())
	gateway := newRig(t).run(broker.URL()+", keep_alive: 20m", "source: {emulate: synth}")
	watch.stdout.await(t, " beats ", 1)
	gateway.signal(syscall.SIGSTOP)
	began := time.Now()
	time.Sleep(time.Minute)
	watch.stdout.await(t, "SILENT", 1)
	t.Logf("after %v:\n%s", time.Since(began), &watch.stdout)
}

func TestStopWithASilentBroker(t *testing.T) {
	needFullSize(t)
	proxy, kit := mosquittotest.Start(t).Proxy(), newRig(t)
	gateway := kit.run(proxy.URL, "source: {emulate: synth}")
	gateway.awaitLog("msg=connected")
	proxy.Swallow(true)
	kit.await("a backlog grows", func(report daemon.Report) bool { return report.Status.Backlog > 0 })
	began := time.Now()
	gateway.terminate()
	t.Logf("it stopped after %v", time.Since(began))
}
