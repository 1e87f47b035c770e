package doctor

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"net/url"
	"slices"
	"sync"
	"time"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/base/brokerurl"
	"ecgd/internal/kit/daemon"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

const (
	broker, identity = check("broker"), check("name")
	// twinWait is longer than the second between a kit's vitals.
	twinWait = 1500 * time.Millisecond
	// probeTopic is under the device's prefix, where the broker's ACL is the daemon's.
	probeTopic = "doctor"
	// echoWait is how long a probe may take to come back, once there is a connection.
	echoWait = 5 * time.Second
)

var errNoEcho = errors.New("no echo")

func examineBrokers(ctx context.Context, settings config.Config, report func(Finding)) {
	topic := message.Prefix(settings.Device) + probeTopic
	options, err := mqtt.OptionsOf(settings.MQTT)
	if err != nil {
		report(broker.is(Fail, "%v", err))
		return
	}
	options.ClientID = mqtt.ClientID(settings) + "-doctor" // the daemon's own would evict it
	var reached *url.URL
	for _, address := range options.Brokers {
		name := brokerurl.Name(address)
		switch took, err := roundTrip(ctx, options, address, topic); {
		case errors.Is(err, errNoEcho):
			report(broker.is(Fail, "%s takes the connection, but a message on %s does not come back; let this kit write and read %s# in the broker's ACL", name, topic, message.Prefix(settings.Device)))
		case errors.Is(err, fs.ErrNotExist):
			report(broker.is(Fail, "%v; check the name, and for a systemd credential set CREDENTIALS_DIRECTORY to its folder", err))
		case err != nil:
			report(broker.is(Fail, "%s: %v; check the mqtt section, the network, and that the broker runs", name, err))
		default:
			report(broker.is(Pass, "%s returns a message in %v", name, took.Round(100*time.Microsecond)))
			if reached == nil {
				reached = address
			}
		}
	}
	for _, warning := range mqtt.NameWarnings(settings) {
		report(identity.is(Warn, "%s", warning))
	}
	if reached != nil {
		examineName(ctx, settings, options, reached, report)
	}
}

// examineName listens for another kit's vitals under this one's name.
func examineName(ctx context.Context, settings config.Config, options mqtt.Options, address *url.URL, report func(Finding)) {
	var mu sync.Mutex
	streams := map[string]bool{}
	options.Brokers, options.Log = []*url.URL{address}, slog.New(slog.DiscardHandler)
	link := mqtt.New(options)
	link.Subscribe(message.Prefix(settings.Device)+message.TopicVitals, func(in mqtt.Inbound) {
		var header message.Header
		if json.Unmarshal(in.Payload, &header) == nil && !in.Retained {
			mu.Lock()
			defer mu.Unlock()
			streams[header.Stream] = true
		}
	})
	before, _ := daemon.Inquire(ctx, settings.Storage.Dir)
	listening, stop := context.WithTimeout(ctx, twinWait)
	defer stop()
	link.Run(listening)
	running, unanswered := daemon.Inquire(ctx, settings.Storage.Dir)

	mu.Lock()
	defer mu.Unlock()
	delete(streams, before.Status.Stream)
	delete(streams, running.Status.Stream)
	clashes := slices.ContainsFunc(running.Alarms, func(a message.AlarmEvent) bool { return a.Kind == alarms.IdentityClash })
	const remedy = "two kits of one name evict each other and mix their patients: give each a device of its own"
	switch {
	case clashes || len(streams) > 1 || len(streams) == 1 && unanswered == nil:
		report(identity.is(Fail, "another kit is also %q; %s", settings.Device, remedy))
	case len(streams) == 1:
		report(identity.is(Warn, "a kit already publishes as %q, and it may not be this one (%v); %s", settings.Device, unanswered, remedy))
	}
}

// roundTrip sends a probe through the daemon's own kind of link, to one broker alone.
func roundTrip(ctx context.Context, options mqtt.Options, address *url.URL, topic string) (time.Duration, error) {
	ctx, end := context.WithCancelCause(ctx)
	options.Brokers, options.Log = []*url.URL{address}, slog.New(slog.DiscardHandler)
	options.Health = func(fault error) {
		if fault != nil {
			end(fault)
		}
	}
	link := mqtt.New(options)
	echoes := make(chan string, 1)
	link.Subscribe(topic, func(in mqtt.Inbound) {
		select {
		case echoes <- string(in.Payload):
		default:
		}
	})
	var running sync.WaitGroup
	running.Go(func() { link.Run(ctx) })
	defer running.Wait()
	defer end(nil)
	return probe(ctx, link, topic, echoes)
}

// probe asks again and again, since the first message may be sent before the subscription holds.
func probe(ctx context.Context, link *mqtt.Link, topic string, echoes <-chan string) (time.Duration, error) {
	const interval = 100 * time.Millisecond
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for sent := map[string]time.Time{}; len(sent) < int(echoWait/interval); {
		select {
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		case payload := <-echoes:
			if at, ours := sent[payload]; ours {
				return time.Since(at), nil
			}
		case <-ticker.C:
			if !link.Connected() {
				continue
			}
			payload := `{"v":1,"probe":"` + rand.Text() + `"}`
			sent[payload] = time.Now()
			if err := link.Live(topic, []byte(payload)); err != nil {
				return 0, err
			}
		}
	}
	return 0, errNoEcho
}
