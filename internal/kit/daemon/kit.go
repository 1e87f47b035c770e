package daemon

import (
	"crypto/rand"
	"encoding/hex"
	"log/slog"
	"sync"
	"sync/atomic"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/kit/rawring"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
	"ecgd/storage"
)

// kit is what the parts share. Once they are built, it is safe to use from any goroutine.
type kit struct {
	// config is as it was at the start. A reload changes the monitor, so no part may read Pipeline or Alarms here.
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
	link    *mqtt.Link
	desk    *desk
	streams *streamSource
	// stopped is closed after the last stream's last step.
	stopped  chan struct{}
	offsetNS atomic.Int64
	// resumed holds the kinds of alarm about the patient that the last run left active.
	resumed []alarms.Kind
	// raw is nil without a ring.
	raw       *rawring.Recorder
	rawLostNS atomic.Int64

	// streamLock guards the next three. The monitor's goroutine alone changes stream and stay, so it may read them freely.
	streamLock sync.Mutex
	stream     string
	stay       stay
	// seq holds the last number of each durable topic, by its name under the prefix.
	seq map[string]uint64
	// stayKnown is false while a slow disk has not said who is admitted.
	stayKnown atomic.Bool

	// willStream is that of the will which the broker holds. commanded is set by each command on the cmd topic.
	willStream atomic.Pointer[string]
	commanded  atomic.Bool

	attention attention
	sounding  atomic.Bool

	// These three are for the monitor's goroutine.
	strips         *strip.Recorder
	stripListeners []func(*strip.Strip)
	markListeners  []func(message.Event)
	// stripWanted asks for a strip of the last half minute.
	stripWanted atomic.Bool
	// These hold what was last published. Nothing changes what they point to.
	latestVitals atomic.Pointer[message.Vitals]
	activeAlarms atomic.Pointer[[]message.AlarmEvent]
	settings     atomic.Pointer[message.Settings]
	standby      atomic.Pointer[standby]
}

func newKit(settings config.Config, options Options, device *acquire.Device, outbox *storage.Outbox) (*kit, error) {
	streams := &streamSource{Source: device, handovers: make(chan *handover)}
	k := &kit{
		config: settings, options: options, log: options.Log,
		device: device, source: streams, streams: streams, layout: device.Layout(), clock: newClock(), outbox: outbox,
		stream: newID(), seq: map[string]uint64{}, stopped: make(chan struct{}),
	}
	var err error
	k.monitor, err = monitor.New(k.layout, monitor.Settings{Pipeline: settings.Pipeline, Alarms: settings.Alarms})
	if err != nil {
		return nil, err
	}
	if k.link, err = k.newLink(settings.MQTT); err != nil {
		return nil, err
	}
	return k, nil
}

func (k *kit) emulated() bool { return k.options.Patient != nil || k.config.Source.Emulate != "" }

// outrunsTheClock reports whether the chip is an emulation that must wait for a healthy disk, or else swamp it.
func (k *kit) outrunsTheClock() bool { return k.emulated() && k.config.Source.Speed > 1 }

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
