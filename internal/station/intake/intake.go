// Package intake takes the kits' messages from the broker, and acknowledges each only once it is stored.
package intake

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"ecgd/config"
	"ecgd/internal/base/access"
	"ecgd/internal/base/brokerurl"
	"ecgd/internal/station/database"
	"ecgd/internal/station/ward"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// ErrNoBroker is returned for a command that cannot be sent now.
var ErrNoBroker = errors.New("the station has no link to the broker")

// Options sets up an Intake.
type Options struct {
	MQTT config.MQTT
	// Name begins each session's client id, and must be the same after a restart.
	Name string
	DB   *database.DB
	Ward *ward.Ward
	Log  *slog.Logger
}

// Intake holds the station's sessions with the broker.
type Intake struct {
	options Options
	link    *mqtt.Link
	brokers []*url.URL
	lanes   []*lane
	// Received counts every message, and SetAside those that were malformed or too large.
	Received, SetAside atomic.Uint64

	mu sync.Mutex // for the lanes' state
}

// New returns an intake that connects once it is run.
func New(options Options) (*Intake, error) {
	linkOptions, err := mqtt.OptionsOf(options.MQTT)
	if err != nil {
		return nil, err
	}
	linkOptions.Log = options.Log
	// A broker keeps one queue for each session, so each of these has its own: an alarm waits behind no strip,
	// and a strip behind no day of summaries. Beats are not taken, since nothing here would read them.
	return &Intake{options: options, link: mqtt.New(linkOptions), brokers: linkOptions.Brokers, lanes: []*lane{
		{name: "now", topics: []string{message.TopicStatus, message.TopicActive, message.TopicSettings, message.TopicVitals}, mostBytes: 64 << 10, slots: 64},
		{name: "alarms", topics: []string{message.TopicAlarms, message.TopicEvents}, durable: true, mostBytes: 64 << 10, slots: 256},
		{name: "strips", topics: []string{message.TopicStrips}, durable: true, mostBytes: 2 << 20, slots: 8},
		{name: "trends", topics: []string{message.TopicSummary, message.TopicEpisodes}, durable: true, mostBytes: 64 << 10, slots: 256},
	}}, nil
}

// Run keeps the sessions up until ctx ends.
func (in *Intake) Run(ctx context.Context) {
	for _, broker := range in.brokers {
		if !brokerurl.Encrypted(broker) && !access.IsLoopback(broker.Hostname()) {
			in.options.Log.Warn("the link is not encrypted; use tls:// or wss://", "broker", brokerurl.Name(broker))
		}
	}
	for _, l := range in.lanes {
		l.fault, l.faultSince = errors.New("not yet connected"), time.Now()
	}
	var lanes sync.WaitGroup
	for _, l := range in.lanes {
		lanes.Go(func() { in.keepUp(ctx, l) })
	}
	lanes.Wait()
}

// Send publishes a command to a kit.
func (in *Intake) Send(device string, command message.Command) error {
	payload, err := json.Marshal(command)
	if err != nil {
		return err
	}
	in.mu.Lock()
	session := in.lanes[0].session
	in.mu.Unlock()
	if session == nil || session.Publish(message.Prefix(device)+message.TopicCommand, payload) != nil {
		return ErrNoBroker
	}
	return nil
}
