package mqtt

import (
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
	"ecgd/storage"
)

func (l *testLink) awaitBacklog(want int) {
	l.t.Helper()
	mosquittotest.Eventually(l.t, "the backlog is "+strconv.Itoa(want), func() bool { return l.options.Outbox.Stats().Backlog == want })
}

func TestFallbackIsUsedUntilTheFirstBrokerIsBack(t *testing.T) {
	t.Parallel()
	home, fallback := mosquittotest.Start(t), mosquittotest.Start(t)
	atHome, atFallback, proxy := home.Subscribe("#"), fallback.Subscribe("#"), fallback.Proxy()
	home.Stop()
	link := newLink(t, home.URL(), func(o *Options) { o.Brokers = append(o.Brokers, parse(t, proxy.URL)) })
	link.homeCheck = 100 * time.Millisecond
	link.queue(storage.HighAlarms, "first")
	link.start()
	await(t, atFallback, "data", "first")
	link.awaitBacklog(0)

	home.Restart()
	mosquittotest.Eventually(t, "the link is home", func() bool { return link.State().Broker == home.URL() })
	link.queue(storage.HighAlarms, "second")
	await(t, atHome, "data", "second")
	await(t, atFallback, "status", "will")
}

func backlogKeepsItsPaceBehindAlarmsAndCurrentData(t *testing.T, broker *mosquittotest.Endpoint) {
	const perSecond, count = 100, 100
	subscriber := broker.Subscribe("#")
	link := newLink(t, broker.URL(), func(o *Options) { o.BacklogPerSecond = perSecond })
	link.queue(storage.Events, slices.Repeat([]string{"old"}, count)...)
	link.OnConnect(func() {
		link.queue(storage.Series, "current")
		link.queue(storage.LowAlarms, "alarm")
	})
	before := time.Now()
	link.start()
	await(t, subscriber, "data", append([]string{"alarm", "current"}, slices.Repeat([]string{"old"}, count)...)...)
	if took, least := time.Since(before), (count-1)*time.Second/perSecond-backlogBurst; took < least {
		t.Errorf("the backlog took %v, which is under %v", took, least)
	}
}

func TestRefusedMessageIsSetAsideAndTriedAgain(t *testing.T) {
	t.Parallel()
	for name, lane := range map[string]storage.Lane{"alarm": storage.HighAlarms, "beats": storage.Series} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broker := mosquittotest.Start(t, "max_packet_size 1000")
			subscriber := broker.Subscribe("data")
			link := newLink(t, broker.URL())
			link.must(link.Retain("status", []byte("online")))
			large := strings.Repeat("x", 2000)
			link.queue(lane, "before", large, "after")
			link.start()
			link.awaitBacklog(1)
			mosquittotest.Eventually(t, "it is reported", func() bool { return link.State().SetAside == 1 && link.logged("set aside") })

			broker.Unset("max_packet_size 1000")
			link.awaitBacklog(0)
			mosquittotest.Eventually(t, "all arrives", func() bool {
				got := subscriber.Payloads("data")
				return slices.Contains(got, "before") && slices.Contains(got, "after") && slices.Contains(got, large)
			})
			if aside := link.State().SetAside; aside != 0 {
				t.Errorf("%d are still set aside", aside)
			}
		})
	}
}

func TestASilentLinkSetsNoAlarmAside(t *testing.T) {
	r, alarm := refusals{}, storage.Message{Lane: storage.HighAlarms, Topic: "alarms", Payload: []byte("1")}
	s := sender{broker: &broker{refusals: r}, flights: []flight{{packet: durablePacket(&alarm), durable: &alarm}}}
	for range 2 * strikesToSetAside {
		s.blame(errSilent)
	}
	if r.blocking(durablePacket(&alarm)) != nil {
		t.Error("the alarm is blamed for the network")
	}
	for range strikesToSetAside {
		r.strike(durablePacket(&alarm))
	}
	other := storage.Message{Lane: storage.HighAlarms, Topic: "alarms", Payload: []byte("22")}
	if r.blocking(durablePacket(&alarm)) == nil || r.blocking(durablePacket(&other)) != nil {
		t.Error("a refusal must cover one alarm, and no other")
	}
}

func TestBrokerThatDiscardsIsFoundOut(t *testing.T) {
	t.Parallel()
	for echo, kept := range map[Echo]int{EchoWarn: 0, EchoRequire: 1} {
		t.Run(string(echo), func(t *testing.T) {
			t.Parallel()
			acl := "acl_file " + mosquittotest.File(t, "topic readwrite status\ntopic readwrite beats\ntopic read data\n")
			broker := mosquittotest.Start(t, acl)
			subscriber := broker.Subscribe("data")
			link := newLink(t, broker.URL(), func(o *Options) {
				o.Echo, o.EchoAlways, o.EchoOnce = echo, []string{"data", "status"}, []string{"beats"}
			})
			if echo == EchoRequire {
				link.ackTimeout = 2 * time.Second
			}
			link.queue(storage.HighAlarms, "alarm")
			link.start()
			mosquittotest.Eventually(t, "it is reported", func() bool {
				link.must(link.Retain("status", []byte("online")))
				if echo == EchoWarn {
					link.must(link.Durable(storage.Message{Lane: storage.Series, Topic: "beats"}))
				}
				return len(link.State().Discarded) > 0 && link.logged("ACL")
			})
			link.awaitBacklog(kept)
			if got := link.State().Discarded; !slices.Equal(got, []string{"data"}) {
				t.Errorf("got %q", got)
			}
			if echo == EchoRequire {
				link.awaitFault("discards messages on data")
			}

			broker.Unset(acl)
			if kept == 0 {
				link.queue(storage.HighAlarms, "alarm")
			}
			mosquittotest.Eventually(t, "an alarm arrives, and the report ends", func() bool {
				return len(subscriber.Payloads("data")) > 0 && len(link.State().Discarded) == 0 && link.healthy.Load()
			})
		})
	}
}

func largeIncomingMessageCostsNoConnection(t *testing.T, broker *mosquittotest.Endpoint) {
	sender := broker.Subscribe("none")
	sender.Retain("cmd", strings.Repeat("x", 10*maxIncomingBytes))
	link := newLink(t, broker.URL())
	var longest, last atomic.Int64
	link.Subscribe("cmd", func(in Inbound) {
		last.Store(int64(len(in.Payload)))
		longest.Store(max(longest.Load(), last.Load()))
	})
	link.start()
	mosquittotest.Eventually(t, "the large message arrives", func() bool { return last.Load() > 0 })
	sender.Publish("cmd", "go")
	mosquittotest.Eventually(t, "the next message arrives", func() bool { return last.Load() == 2 })
	if longest.Load() > maxIncomingBytes || link.lastFault.Load() != nil {
		t.Errorf("got %d bytes, and the fault %v", longest.Load(), link.State().Fault)
	}
}

func TestOnlyAPlainLinkBeyondLoopbackGetsAWarning(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop() // so that nothing is dialled
	for address, want := range map[string]bool{
		"tcp://broker.example": true, "ws://kit:secret@broker.example/secret": true,
		"tls://broker.example": false, "wss://broker.example": false, "tcp://LocalHost": false, "mqtt://[::1]": false,
	} {
		link := newLink(t, address)
		if link.Run(stopped); link.logged("not encrypted") != want || link.logged("secret") {
			t.Errorf("%s: the log has %s", address, link.log.String())
		}
	}
}

func TestBadCredentialFilesAreNamed(t *testing.T) {
	text := mosquittotest.File(t, "secret")
	for want, credentials := range map[string]Credentials{
		"mqtt.ca_file: open absent":   {CAFile: "absent"},
		"holds no certificate":        {CAFile: text},
		"mqtt.cert_file and mqtt.key": {CertFile: text, KeyFile: text},
		"mqtt.password_file: open":    {PasswordFile: "absent"},
		"is in UTF-16":                {PasswordFile: mosquittotest.File(t, "\xff\xfes\x00")},
		"has over":                    {PasswordFile: "/dev/zero"},
	} {
		link := New(Options{Credentials: credentials})
		_, err := link.connect(t.Context(), &url.URL{Scheme: "tls", Host: mosquittotest.FreeAddress(t)}, nil)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCredentialFilesMayComeFromAWindowsEditor(t *testing.T) {
	authority := mosquittotest.NewIdentity(t, nil, time.Now().Add(time.Hour))
	credentials := Credentials{PasswordFile: mosquittotest.File(t, "\ufeffsecret \r\n"), CAFile: mosquittotest.File(t, "\ufeff"+authority.Certificate)}
	credentials = New(Options{Credentials: credentials}).options.Credentials
	if password, err := credentials.password(); err != nil || password != "secret " {
		t.Errorf("got %q, %v", password, err)
	}
	if _, err := credentials.tlsConfig(); err != nil {
		t.Error(err)
	}
}

func TestLinkWithoutOutboxOrWillListensAtEachBroker(t *testing.T) {
	t.Parallel()
	home, fallback := mosquittotest.Start(t), mosquittotest.Start(t)
	home.Subscribe("none").Retain("name", "home")
	fallback.Subscribe("none").Retain("name", "fallback")
	home.Stop()
	link := newLink(t, home.URL(), func(o *Options) {
		*o = Options{Brokers: append(o.Brokers, parse(t, fallback.URL())), ClientID: o.ClientID, Log: o.Log}
	})
	link.homeCheck = 100 * time.Millisecond
	var heard atomic.Value
	link.Subscribe("name", func(in Inbound) { heard.Store(string(in.Payload)) })
	link.start()
	mosquittotest.Eventually(t, "the fallback is heard", func() bool { return heard.Load() == "fallback" })
	home.Restart()
	mosquittotest.Eventually(t, "home is heard", func() bool { return heard.Load() == "home" })
}
