package mqtt

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/testkit/natstest"
	"ecgd/storage"
)

// onAnyBroker holds the tests that need no setting of the broker's.
var onAnyBroker = map[string]func(*testing.T, *mosquittotest.Endpoint){
	"backlog after an outage": backlogFollowsAlarmsOnceABrokerAppears,
	"swallowed message":       swallowedMessageStaysInTheOutboxAndIsSentAgain,
	"stop":                    stoppingSendsTheLastRetainedMessageAndNoWill,
	"stop in silence":         stoppingGivesUpASilentBroker,
	"pace":                    backlogKeepsItsPaceBehindAlarmsAndCurrentData,
	"large incoming message":  largeIncomingMessageCostsNoConnection,
	"echo and reconnection":   echoesAndSubscriptionsOutlastAConnection,
	"throttle":                throttlingSlowsTheBacklogAndCostsNoConnection,
	"fast link":               aFastLinkTakesALargeMessageWhole,
	"slow link":               aSlowLinkLetsAnAlarmPassTheParts,
	"earlier name":            anEarlierNameThatPassesIsDelivered,
}

func TestOnMosquitto(t *testing.T) {
	t.Parallel()
	for name, test := range onAnyBroker {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, &mosquittotest.Start(t).Endpoint)
		})
	}
}

func TestOnANATSCluster(t *testing.T) {
	if testing.Short() {
		t.Skip("the same tests run on mosquitto")
	}
	t.Parallel()
	cluster := natstest.Start(t)
	janitor, turn := cluster.Nodes[0].Subscribe("none"), 0
	for name, test := range onAnyBroker {
		turn++
		t.Run(name, func(t *testing.T) { test(t, cluster.Nodes[turn%len(cluster.Nodes)].For(t)) })
		mosquittotest.Eventually(t, "the cluster has forgotten "+name, func() bool {
			for _, topic := range []string{"status", "active", "cmd"} {
				janitor.Retain(topic, "")
			}
			witness := cluster.Nodes[(turn+1)%len(cluster.Nodes)].SubscribeAt("+", 0)
			witness.Publish("end", "end")
			mosquittotest.Eventually(t, "the witness has heard all", func() bool { return len(witness.Payloads("end")) > 0 })
			return !slices.ContainsFunc(witness.Messages(), func(m mosquittotest.Message) bool { return m.Retained })
		})
	}
}

// withParts makes a link that measures, and that cuts text anywhere.
func withParts(t *testing.T, address string, changes ...func(*Options)) *testLink {
	link := newLink(t, address, append(changes, func(o *Options) {
		o.ProbeTopic = "active"
		o.Cut = func(whole storage.Message, maxBytes int) (parts []storage.Message) {
			for payload := range slices.Chunk(whole.Payload, maxBytes) {
				parts = append(parts, storage.Message{Lane: whole.Lane, Topic: whole.Topic, Payload: payload})
			}
			return parts
		}
	})...)
	link.must(link.Retain("active", []byte("{}")))
	return link
}

func (l *testLink) queueLarge(sizeBytes int) {
	l.must(l.Durable(storage.Message{Lane: storage.Bulk, Topic: "large", Payload: bytes.Repeat([]byte{'x'}, sizeBytes)}))
}

// awaitLarge returns the messages in which so many bytes have come.
func awaitLarge(t *testing.T, subscriber *mosquittotest.Subscriber, sizeBytes int) []string {
	t.Helper()
	mosquittotest.Eventually(t, "all of it arrives", func() bool { return len(strings.Join(subscriber.Payloads("large"), "")) >= sizeBytes })
	return subscriber.Payloads("large")
}

func aFastLinkTakesALargeMessageWhole(t *testing.T, broker *mosquittotest.Endpoint) {
	subscriber, link := broker.Subscribe("#"), withParts(t, broker.URL())
	link.queueLarge(140_000)
	link.start()
	if parts := awaitLarge(t, subscriber, 140_000); len(parts) != 1 || len(subscriber.Payloads("status")) > 0 {
		t.Errorf("%d parts, and the wills %q", len(parts), subscriber.Payloads("status"))
	}
	for _, probe := range subscriber.Payloads("active") {
		if !json.Valid([]byte(probe)) {
			t.Errorf("a probe is no JSON: %.20q", probe)
		}
	}
}

func aSlowLinkLetsAnAlarmPassTheParts(t *testing.T, broker *mosquittotest.Endpoint) {
	const sizeBytes = 24_000
	subscriber, proxy := broker.Subscribe("#"), broker.Proxy()
	proxy.Slow(slowestBytesPerSecond)
	var toldOfWait atomic.Bool
	link := withParts(t, proxy.URL, func(o *Options) {
		o.Render = func(m storage.Message) []byte {
			if m.Lane.HoldsAlarms() {
				toldOfWait.Store(m.Queued.Uptime < 0)
			}
			return m.Payload
		}
	})
	link.queueLarge(sizeBytes)
	link.start()
	awaitLarge(t, subscriber, 1)
	link.queue(storage.HighAlarms, "alarm")
	awaitLarge(t, subscriber, sizeBytes)
	await(t, subscriber, "data", "alarm")
	messages := subscriber.Messages()
	if last := messages[len(messages)-1]; last.Topic != "large" || len(last.Payload) > smallBytes || !toldOfWait.Load() {
		t.Errorf("the last message has %d bytes on %s; the alarm was told of its wait: %v", len(last.Payload), last.Topic, toldOfWait.Load())
	}
}

func TestARefusedSizeIsCut(t *testing.T) {
	t.Parallel()
	// Only a limit below the common ones is found out on a connection with a will.
	for limitBytes, mostWills := range map[int]int{131072: 0, 50_000: 2, 10_000: 2} {
		t.Run(strconv.Itoa(limitBytes), func(t *testing.T) {
			t.Parallel()
			broker := mosquittotest.Start(t, "max_packet_size "+strconv.Itoa(limitBytes))
			subscriber, link := broker.Subscribe("#"), withParts(t, broker.URL())
			link.queueLarge(140_000)
			link.queueLarge(140_000)
			link.start()
			awaitLarge(t, subscriber, 280_000)
			if wills := len(subscriber.Payloads("status")); wills > mostWills || !link.logged("max_message_kb") {
				t.Errorf("%d wills, and the log\n%s", wills, link.log.String())
			}
		})
	}
}

func throttlingSlowsTheBacklogAndCostsNoConnection(t *testing.T, broker *mosquittotest.Endpoint) {
	const count, perSecond = 150, 50
	subscriber, proxy := broker.Subscribe("#"), broker.Proxy()
	proxy.Throttle(perSecond)
	link := withParts(t, proxy.URL, func(o *Options) { o.BacklogPerSecond = 80 })
	for i := range count {
		link.queue(storage.Series, strconv.Itoa(i))
	}
	link.start()
	mosquittotest.Eventually(t, "all arrives", func() bool {
		return len(slices.Compact(slices.Sorted(slices.Values(subscriber.Payloads("data"))))) == count
	})
	if fault := link.lastFault.Load(); fault != nil || link.logged("slowing") != (proxy.Ignored() > 0) {
		t.Errorf("%d were ignored, and the log has\n%s", proxy.Ignored(), link.log.String())
	}
}

func TestABrokerThatDropsAFastSenderGetsASlowerBacklog(t *testing.T) {
	t.Parallel()
	proxy := mosquittotest.Start(t).Proxy()
	proxy.Throttle(50)
	proxy.DropOverRate()
	link := newLink(t, proxy.URL, func(o *Options) { o.BacklogPerSecond = 80 })
	link.queue(storage.Series, slices.Repeat([]string{"old"}, 200)...)
	link.start()
	if link.awaitBacklog(0); link.logged("slowing") != (proxy.Ignored() > 0) || link.logged("set aside") {
		t.Errorf("%d drops, and the log has\n%s", proxy.Ignored(), link.log.String())
	}
}

func stoppingGivesUpASilentBroker(t *testing.T, broker *mosquittotest.Endpoint) {
	subscriber, proxy := broker.Subscribe("status"), broker.Proxy()
	link := newLink(t, proxy.URL, func(o *Options) { o.KeepAlive = time.Hour })
	link.ackTimeout = time.Hour // so that only the stop can wake the sender
	stop := link.start()
	mosquittotest.Eventually(t, "the link is up", link.Connected)
	proxy.Swallow(true)
	link.must(link.Retain("status", []byte("offline")))
	go stop()
	mosquittotest.Eventually(t, "the link has stopped", func() bool { return !link.Connected() })
	await(t, subscriber, "status", "will")
}

func echoesAndSubscriptionsOutlastAConnection(t *testing.T, broker *mosquittotest.Endpoint) {
	proxy := broker.Proxy()
	link := newLink(t, proxy.URL, func(o *Options) { o.Echo, o.EchoAlways = EchoRequire, []string{"data"} })
	var heard atomic.Int32
	link.Subscribe("data", func(Inbound) { heard.Add(1) })
	link.start()
	for round := int32(1); round <= 2; round++ {
		link.queue(storage.HighAlarms, "alarm")
		link.awaitBacklog(0)
		mosquittotest.Eventually(t, "both listeners hear it", func() bool { return heard.Load() >= round })
		proxy.SetDown(true)
		mosquittotest.Eventually(t, "the link is down", func() bool { return !link.Connected() })
		proxy.SetDown(false)
	}
}

func renamed(t *testing.T, address string, echo Echo) *testLink {
	link := newLink(t, address, func(o *Options) { o.Echo, o.Prefix, o.EchoAlways = echo, "new/", []string{"new/data"} })
	for i := range 2 * window {
		link.must(link.Durable(storage.Message{Lane: storage.Lane(i % 5), Topic: "old/data", Payload: []byte(strconv.Itoa(i))}))
	}
	link.must(link.Durable(storage.Message{Topic: "new/data"}))
	link.start()
	return link
}

func anEarlierNameThatPassesIsDelivered(t *testing.T, broker *mosquittotest.Endpoint) {
	subscriber := broker.Subscribe("old/data")
	renamed(t, broker.URL(), EchoRequire).awaitBacklog(0)
	mosquittotest.Eventually(t, "all arrives", func() bool { return len(subscriber.Messages()) == 2*window })
}

func TestAnEarlierNameThatIsDiscardedIsKept(t *testing.T) {
	t.Parallel()
	for _, echo := range []Echo{EchoWarn, EchoRequire} {
		t.Run(string(echo), func(t *testing.T) {
			t.Parallel()
			acl := "acl_file " + mosquittotest.File(t, "topic readwrite new/#\n")
			broker := mosquittotest.Start(t, acl)
			link := renamed(t, broker.URL(), echo)
			mosquittotest.Eventually(t, "it is set aside", func() bool { return link.State().SetAside == 2*window })
			link.awaitBacklog(2 * window)
			if state := link.State(); !slices.Equal(state.Discarded, []string{"old/data"}) || link.lastFault.Load() != nil || !link.logged("earlier name") {
				t.Errorf("got %+v, and the log\n%s", state, link.log.String())
			}
			broker.Unset(acl)
			link.awaitBacklog(0)
			if state := link.State(); len(state.Discarded)+state.SetAside > 0 {
				t.Errorf("at the end: %+v", state)
			}
		})
	}
}

func TestRivalsAreNoticedAndTakeTurnsUntilAnAlarm(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	first, second := withParts(t, broker.URL()), withParts(t, broker.URL())
	first.start()
	second.start()
	first.awaitFault(`another client has the id "kit"`)
	if !first.State().Evicted {
		t.Error("the state does not say so")
	}
	first.SetRival(true)
	mosquittotest.Eventually(t, "it yields", func() bool { return !first.Connected() && second.Connected() })
	first.queue(storage.HighAlarms, "alarm")
	first.awaitBacklog(0)
}
