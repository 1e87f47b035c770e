package tests

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/ward"
	"ecgd/internal/testkit/natstest"
	"ecgd/internal/testkit/postgrestest"
	"ecgd/internal/wire/message"
)

// insist publishes as a kit's outbox does: until some node has acknowledged the message.
func (k *scriptedKit) insist(urls []string, topic string, payload []byte) {
	for i := 0; k.t.Context().Err() == nil; i++ {
		if k.client.IsConnectionOpen() {
			if token := k.client.Publish(message.Prefix(k.device)+topic, 1, false, payload); token.WaitTimeout(5*time.Second) && token.Error() == nil {
				return
			}
		}
		k.client.Disconnect(10)
		k.client = paho.NewClient(paho.NewClientOptions().AddBroker(urls[i%len(urls)]).SetClientID(k.stream).SetProtocolVersion(4).
			SetAutoReconnect(false).SetConnectTimeout(5 * time.Second))
		k.client.Connect().Wait()
		time.Sleep(50 * time.Millisecond)
	}
}

func TestStationsShareADatabaseAndOutliveEachOtherAndANode(t *testing.T) {
	t.Parallel()
	cluster, postgres, hook := natstest.Start(t), postgrestest.Start(t), newStationWebhook(t)
	urls := cluster.URLs()
	var stations [2]*stationRig
	for i := range stations {
		mqtt := fmt.Sprintf("broker: %s, fallback_brokers: [%s]", urls[i], strings.Join(slices.Delete(slices.Clone(urls), i, i+1), ", "))
		stations[i] = newStation(t, mqtt, postgres.URL, fmt.Sprintf("silent_after: 8s\nnotify: [{webhook: %s, priority: high}]", hook.url)).start()
	}
	a, b := stations[0], stations[1]

	dying := newScriptedKit(t, urls[2], "dying", "P-2")
	die := dying.live()
	for _, s := range stations {
		s.awaitKit("dying", "is online", func(k ward.Kit) bool { return k.RateBPM != nil })
	}
	die()
	silent := a.awaitAlarm("open=true", "the kit is missed", alarmOfKind("kit_silent", true))
	b.acknowledge(silent.Key)
	acknowledged := time.Now()
	a.awaitAlarm("open=true", "one station's acknowledgement shows on the other", func(v alarm.View) bool { return v.Key == silent.Key && !v.Waiting })
	t.Logf("an acknowledgement showed on the other station after %v", time.Since(acknowledged).Round(10*time.Millisecond))

	kit := newScriptedKit(t, urls[1], "kit", "P-1")
	var mu sync.Mutex
	var sent []alarm.Key
	count := func() int { mu.Lock(); defer mu.Unlock(); return len(sent) }
	stop := stationRepeat(t, 50*time.Millisecond, func() {
		number := count()
		kit.insist(urls, message.TopicAlarms, kit.payload(message.TopicAlarms, true, kit.alarmEvent(number, "asystole", "high", "raised")))
		mu.Lock()
		defer mu.Unlock()
		sent = append(sent, kit.key(number))
	})
	more := func(what string, at *stationRig) {
		t.Helper()
		began, goal := time.Now(), count()+sized(20, 200)
		at.awaitAlarm("open=true", "alarms arrive "+what, func(v alarm.View) bool { return v.Key == kit.key(goal) })
		t.Logf("%s: %v", what, time.Since(began).Round(100*time.Millisecond))
	}
	more("with everything up", a)
	a.signal(syscall.SIGSTOP)
	more("while a station hangs", b)
	a.kill()
	more("after it is killed", b)
	cluster.Nodes[1].Kill() // the one that the kit and the other station use
	more("after a node is killed", b)
	stop()

	ofAlarm := func(s *stationRig) map[alarm.Key]int {
		times := map[alarm.Key]int{}
		for _, v := range s.alarms("device=kit") {
			times[v.Key]++
		}
		return times
	}
	stationEventually(t, "every alarm is listed and paged", func() bool {
		listed, paged := ofAlarm(b), hook.counts()
		return !slices.ContainsFunc(sent, func(key alarm.Key) bool { return listed[key] != 1 || paged[key] == 0 })
	})
	b.acknowledge(sent[0])
	a.start().awaitAlarm("open=true", "the first station has caught up", func(v alarm.View) bool { return v.Key == sent[0] && !v.Waiting })
	a.expectKinds("device=dying", "kit_silent")
	var slowest time.Duration
	for _, v := range a.alarms("device=kit") {
		slowest = max(slowest, v.Received.Sub(v.Raised))
	}
	t.Logf("%d alarms, each listed once, in %d pages; the slowest took %v", len(sent), len(hook.received()), slowest)
}
