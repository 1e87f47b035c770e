package daemon

import (
	"crypto/rand"
	"encoding/hex"
	"log/slog"
	"slices"
	"sync/atomic"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/message"
	"ecgd/internal/monitor"
	"ecgd/internal/mqtt"
	"ecgd/internal/strip"
	"ecgd/storage"
)

// kit is what the parts share. Its fields are set once, and all are safe to use from any goroutine.
type kit struct {
	config  config.Config
	options Options
	log     *slog.Logger
	device  *acquire.Device
	// source is the device as the monitor reads it. A constructor may wrap it.
	source  acquire.Source
	layout  acquire.Layout
	monitor *monitor.Monitor
	clock   *clock
	outbox  *storage.Outbox
	// link sends any payload on any topic, subscribes, and has a hook for each connection.
	link *mqtt.Link
	// publisher sends the device's own messages.
	*publisher

	stripListeners []func(*strip.Strip)
	// stripWanted asks for a strip of the last half minute.
	stripWanted atomic.Bool
	// These hold what was last published. Nothing changes what they point to.
	latestVitals atomic.Pointer[message.Vitals]
	activeAlarms atomic.Pointer[[]message.AlarmEvent]
}

func newKit(settings config.Config, options Options, device *acquire.Device, outbox *storage.Outbox) (*kit, error) {
	k := &kit{
		config: settings, options: options, log: options.Log,
		device: device, source: device, layout: device.Layout(), clock: newClock(), outbox: outbox,
	}
	var err error
	k.monitor, err = monitor.New(k.layout, monitor.Settings{Pipeline: settings.Pipeline, Alarms: settings.Alarms})
	if err != nil {
		return nil, err
	}
	k.publisher = &publisher{deviceName: settings.Device, stream: newID(), logger: k.log, now: k.clock.now, seq: map[string]uint64{}}
	if k.link, err = k.newLink(settings.MQTT); err != nil {
		return nil, err
	}
	k.carrier = k.link
	return k, nil
}

func (k *kit) newLink(settings config.MQTT) (*mqtt.Link, error) {
	options := mqtt.Options{
		Credentials:      Credentials(settings),
		ClientID:         ClientID(k.deviceName),
		Outbox:           k.outbox,
		Log:              k.log,
		BacklogPerSecond: settings.BacklogPerSecond,
		Echo:             mqtt.Echo(settings.Echo),
		EchoAlways:       []string{k.topic(message.TopicAlarms), k.topic(message.TopicStatus)},
		EchoOnce:         []string{k.topic(message.TopicBeats)},
		WillTopic:        k.topic(message.TopicStatus),
		Will:             k.will,
		Render:           k.clock.render,
		Health:           func(fault error) { k.report(alarms.LinkDown, fault) },
	}
	for _, address := range slices.Concat([]string{settings.Broker}, settings.FallbackBrokers) {
		broker, err := mqtt.ParseBroker(address)
		if err != nil {
			return nil, err
		}
		options.Brokers = append(options.Brokers, broker)
	}
	if err := mqtt.Check(options.WillTopic, nil); err != nil {
		return nil, err
	}
	return mqtt.New(options), nil
}

func (k *kit) emulated() bool { return k.options.Patient != nil || k.config.Source.Emulate != "" }

// report passes a fault, or nil for its end, to the rule of a technical alarm.
func (k *kit) report(kind alarms.Kind, fault error) { k.monitor.Report(kind, textOf(fault)) }

func textOf(fault error) string {
	if fault == nil {
		return ""
	}
	return fault.Error()
}

// newID is random, because neither the clock nor the card can promise a value that was never used.
func newID() string {
	var id [8]byte
	rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

// ClientID returns the name by which the broker knows a device.
func ClientID(device string) string { return "ecgd-" + device }

// Credentials returns what a configuration logs in with.
func Credentials(settings config.MQTT) mqtt.Credentials {
	return mqtt.Credentials{
		Username: settings.Username, Password: settings.Password, PasswordFile: settings.PasswordFile,
		CAFile: settings.CAFile, CertFile: settings.CertFile, KeyFile: settings.KeyFile,
	}
}
