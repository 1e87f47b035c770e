package tests

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

func runOfflineUntilAnAlarm(t *testing.T) (*mosquittotest.Broker, *mosquittotest.Subscriber, *process) {
	t.Helper()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("ecg/#")
	broker.Stop()
	daemon := newRig(t).run(broker.URL(), "source: {emulate: synth, speed: 50}\nalarms: {link_down: {after: 20s}}")
	daemon.awaitLog("kind=link_down state=raised")
	return broker, subscriber, daemon
}

func TestAlarmSurvivesAKillAndIsSentFirstAndLate(t *testing.T) {
	t.Parallel()
	broker, subscriber, first := runOfflineUntilAnAlarm(t)
	first.signal(syscall.SIGKILL)
	first.expectExit(-1)

	time.Sleep(2 * time.Second) // what makes an alarm late
	broker.Restart()
	second := start(t, first.Args[1:]...)
	mosquittotest.Eventually(t, "the new stream's beats arrive", func() bool {
		return slices.ContainsFunc(on(subscriber, "beats"), func(m received) bool { return m.Stream == second.stream() })
	})
	if topic := subscriber.Messages()[0].Topic; topic != "ecg/kit/alarms" {
		t.Errorf("the first message is on %s", topic)
	}
	if alarm := on(subscriber, "alarms")[0]; alarm.Kind != "link_down" || alarm.Stream != first.stream() || !alarm.Late {
		t.Errorf("got %+v", alarm)
	}
	if first.stream() == second.stream() {
		t.Error("the stream's id was used again")
	}
	if beats := inSequence(t, on(subscriber, "beats"), first.stream()); len(beats) < 3 {
		t.Errorf("%d batches from before the alarm survived", len(beats))
	}

	second.signal(syscall.SIGKILL)
	awaitOffline(t, subscriber, second.stream()) // the will
}

func TestTerminationWithoutABrokerLosesNothing(t *testing.T) {
	t.Parallel()
	broker, subscriber, first := runOfflineUntilAnAlarm(t)
	time.Sleep(300 * time.Millisecond) // some batches are now in memory only
	first.terminate()
	backlog := regexp.MustCompile(`msg=stopped backlog=(\d+)`).FindStringSubmatch(first.stderr.String())[1]

	broker.Restart()
	second := start(t, first.Args[1:]...)
	rig{t, filepath.Dir(first.Args[3])}.finish(second)
	awaitOffline(t, subscriber, second.stream())
	arrived := 0
	for _, topic := range []string{"beats", "quality", "alarms", "summary"} {
		arrived += len(inSequence(t, on(subscriber, topic), first.stream()))
	}
	if strconv.Itoa(arrived) != backlog {
		t.Errorf("%d of %s messages arrived", arrived, backlog)
	}
}
