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
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
)

// Options joins a Console to a daemon. Its functions are called from any goroutine.
type Options struct {
	Device string
	Layout acquire.Layout
	// SensesRL is true if the chip can tell that the right leg's electrode is off.
	SensesRL bool
	// Token, unless it is empty, must come with every request.
	Token string
	// TokenFile, if set, gives the Token. Serve reads it, so that a hung disk holds up only the console.
	TokenFile string
	// Hosts holds the names that a request with the token may use, besides an address.
	Hosts []string
	Log   *slog.Logger

	// HistoryDir is where Keep has the history. It waits until the Stream's Owner is known to be right.
	HistoryDir string
	OwnerKnown func() bool

	TimeOf     timeOf
	Settings   func() *message.Settings
	Standby    func() *message.Standby
	Status     func() message.Status
	Linked     func() bool
	RawLost    func() time.Duration
	LogDropped func() uint64
	Inspect    func(on bool)
	Obey       func(message.Command) error

	Acknowledge func(id string) error
	// AcknowledgedBy answers for an event of the step that is being observed.
	AcknowledgedBy func(alarms.Event) string
	// Latch tells of a high alarm from an earlier run that nobody has acknowledged.
	Latch func(id string, kind alarms.Kind)
}

type timeOf = func(offset time.Duration) message.Time

// Stream says whose signal the steps hold.
type Stream struct {
	ID, Patient string
	// Owner is the same for two streams only if they are of one patient.
	Owner string
}

// Console shows one stream at a time.
type Console struct {
	options Options
	viewers viewers

	// mu is never held while a response is encoded or written.
	mu     sync.Mutex
	stream Stream
	trend  trend
	frames frameRing
	alarms alarmLog
	now    present
	totals totals
}

// New returns a Console that waits for Begin.
func New(options Options) *Console {
	return &Console{
		options: options, viewers: viewers{inspect: options.Inspect},
		frames: newFrameRing(len(options.Layout.Leads)),
	}
}

// Begin forgets all that was shown, before a stream's first step.
func (c *Console) Begin(stream Stream) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stream, c.frames.count, c.totals, c.now = stream, 0, newTotals(), present{seenAt: c.now.seenAt}
	c.alarms = alarmLog{revision: c.alarms.revision + 1}
	c.trend.reset()
}

// present is the state at the last step.
type present struct {
	seenAt           time.Time
	offset, lastBeat time.Duration
	rateBPM          float64
	rateKnown        bool
	quality          message.QualityFields
	off              acquire.Electrodes
	fault            string
	judged           bool
}

// Observe takes the next step. It allocates only for an alarm event.
func (c *Console) Observe(step *monitor.Step) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.frames.add(step.Frame)
	c.totals.add(step, step.Now-c.now.offset)
	c.trend.add(step, c.options.TimeOf)
	c.now = present{
		seenAt: time.Now(), offset: step.Now, lastBeat: step.LastBeat, rateBPM: step.RateBPM, rateKnown: step.RateKnown,
		quality: message.FromQuality(step.Quality), off: step.Off, fault: step.Fault, judged: step.Judged,
	}
	for _, event := range step.Alarms {
		fields, _ := message.NewAlarmEvent(c.stream.ID, event, c.options.TimeOf(event.Onset)) // the daemon logs the error
		fields.AcknowledgedBy = c.options.AcknowledgedBy(event)
		c.alarms.note(fields)
	}
}

// AddStrip keeps a strip for as long as its alarm is listed.
func (c *Console) AddStrip(finished *strip.Strip) {
	c.mu.Lock()
	defer c.mu.Unlock()
	id := message.AlarmID(c.stream.ID, finished.Alarm.ID)
	if finished.Mark != 0 {
		id = message.MarkID(c.stream.ID, finished.Mark)
	}
	c.alarms.attach(id, newStripView(finished))
}

// AddMark lists a symptom among the alarms.
func (c *Console) AddMark(event message.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.alarms.noteMark(event)
}

// Unlatch shows that an alarm was acknowledged after its end.
func (c *Console) Unlatch(id, by string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := c.alarms.find(id); i >= 0 {
		alarm := &c.alarms.list[i]
		alarm.Latched, alarm.Acknowledged, alarm.AcknowledgedBy = false, true, by
		c.alarms.changed(true)
	}
}

// electrodes names those of the cable, limbs first.
func (c *Console) electrodes() []string {
	names := (acquire.RA | acquire.LA | acquire.LL | acquire.RL).Names()
	if len(c.options.Layout.Leads) == 1 {
		return (acquire.RA | acquire.LA | acquire.RL).Names()
	}
	for _, lead := range c.options.Layout.Leads {
		if lead.Name[0] == 'V' {
			names = append(names, lead.Name)
		}
	}
	return names
}
