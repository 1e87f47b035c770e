// Package console serves the live monitor page, /metrics and /healthz.
//
// The monitor's goroutine only copies each step into a ring. Every viewer has a goroutine of its own
// that reads the ring, so a slow browser misses signal and holds up nothing.
package console

import (
	"log/slog"
	"sync"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
)

// Options joins a Console to a daemon. Its functions are called from any goroutine.
type Options struct {
	Device, Stream string
	Layout         acquire.Layout
	// SensesRL is true if the chip can tell that the right leg's electrode is off.
	SensesRL bool
	// Token, unless it is empty, must come with every request.
	Token string
	// TokenFile, if set, gives the Token. Serve reads it, so that a hung disk holds up only the console.
	TokenFile string
	// Hosts holds the names that a request with the token may use, besides an address.
	Hosts []string
	Log   *slog.Logger

	TimeOf      func(offset time.Duration) message.Time
	Status      func() message.Status
	Linked      func() bool
	RawLost     func() time.Duration
	LogDropped  func() uint64
	Acknowledge func(id uint64)
	Inspect     func(on bool)
}

// Console shows one stream.
type Console struct {
	options Options
	viewers viewers

	// mu is never held while a response is encoded or written.
	mu     sync.Mutex
	frames frameRing
	alarms alarmLog
	now    present
	totals totals
}

// New returns a Console that has seen nothing yet.
func New(options Options) *Console {
	return &Console{
		options: options, viewers: viewers{inspect: options.Inspect},
		frames: newFrameRing(len(options.Layout.Leads)), totals: newTotals(),
	}
}

// present is the state at the last step.
type present struct {
	seenAt    time.Time
	offset    time.Duration
	rateBPM   float64
	rateKnown bool
	quality   message.QualityFields
	off       acquire.Electrodes
	fault     string
	judged    bool
}

// Observe takes the next step. It allocates only for an alarm event.
func (c *Console) Observe(step *monitor.Step) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.frames.add(step.Frame)
	c.totals.add(step, step.Now-c.now.offset)
	c.now = present{
		seenAt: time.Now(), offset: step.Now, rateBPM: step.RateBPM, rateKnown: step.RateKnown,
		quality: message.FromQuality(step.Quality), off: step.Off, fault: step.Fault, judged: step.Judged,
	}
	for _, event := range step.Alarms {
		fields, _ := message.NewAlarmEvent(c.options.Stream, event, c.options.TimeOf(event.Onset)) // the daemon logs the error
		c.alarms.note(event.ID, fields)
	}
}

// AddStrip keeps a strip for as long as its alarm is listed.
func (c *Console) AddStrip(finished *strip.Strip) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.alarms.attach(message.AlarmID(c.options.Stream, finished.Alarm.ID), newStripView(finished))
}

// electrodes names those of the cable, limbs first.
func (c *Console) electrodes() []string {
	names := (acquire.RA | acquire.LA | acquire.LL | acquire.RL).Names()
	for _, lead := range c.options.Layout.Leads {
		if lead.Name[0] == 'V' {
			names = append(names, lead.Name)
		}
	}
	return names
}
