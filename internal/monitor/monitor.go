// Package monitor joins a source, the pipeline and the alarm rules with bounded channels.
// Every command that analyses an ECG does it through here. The packages below it sum up its steps.
// They may import the stages, wire/message and base.
package monitor

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/pipeline"
)

// batchesInFlight bounds the work between the stages. A chip's own buffer lies before these.
const batchesInFlight = 4

// batch is a block and its frames. A fixed set of them goes round, so nothing is allocated.
type batch struct {
	block  acquire.Block
	frames []pipeline.Frame
}

// Monitor analyses one source, once for each Reset. Its other methods may be called from any goroutine, and from the sink.
type Monitor struct {
	layout acquire.Layout

	pipelineLock sync.Mutex
	pipeline     *pipeline.Pipeline
	settings     Settings
	inspected    bool

	engineLock sync.Mutex
	engine     *alarms.Engine
	reports    map[alarms.Kind]string
}

// New returns a Monitor for a source with this layout.
func New(layout acquire.Layout, settings Settings) (*Monitor, error) {
	m := &Monitor{layout: layout, settings: settings, reports: map[alarms.Kind]string{}}
	if err := m.Reset(); err != nil {
		return nil, err
	}
	return m, nil
}

// Reset forgets the patient, between two Runs. The settings stay, and so does what was reported of the kit.
func (m *Monitor) Reset() error {
	m.pipelineLock.Lock()
	defer m.pipelineLock.Unlock()
	p, err := pipeline.New(m.layout, m.settings.Pipeline)
	if err != nil {
		return err
	}
	if m.pipeline = p; m.inspected {
		p.Inspect(true)
	}
	m.engineLock.Lock()
	defer m.engineLock.Unlock()
	m.engine = alarms.New(m.settings.Alarms)
	for kind, cause := range m.reports {
		m.engine.Report(kind, cause)
	}
	return nil
}

// Report sets the state of alarms.LinkDown or alarms.StorageFault. An empty cause means healthy.
func (m *Monitor) Report(kind alarms.Kind, cause string) {
	m.engineLock.Lock()
	defer m.engineLock.Unlock()
	m.reports[kind] = cause
	m.engine.Report(kind, cause)
}

// Standby declares a break until an offset, or with 0 ends one.
func (m *Monitor) Standby(until time.Duration) {
	m.engineLock.Lock()
	defer m.engineLock.Unlock()
	m.engine.Standby(until)
}

// Acknowledge marks an active alarm as seen.
func (m *Monitor) Acknowledge(id uint64) {
	m.engineLock.Lock()
	defer m.engineLock.Unlock()
	m.engine.Acknowledge(id)
}

// Learned returns what is known of the patient, for Resume, or nil while nothing is.
func (m *Monitor) Learned() []byte {
	m.pipelineLock.Lock()
	defer m.pipelineLock.Unlock()
	return m.pipeline.Learned()
}

// Resume takes up a patient where another Monitor left off: with what that had Learned, if anything, and its
// active alarms. It must come before Run. After an error the alarms still count.
func (m *Monitor) Resume(learned []byte, active []alarms.Kind) error {
	m.engine.Resume(active)
	if len(learned) == 0 {
		return nil
	}
	return m.pipeline.Recall(learned)
}

// Inspect turns Frame.Insides on or off.
func (m *Monitor) Inspect(on bool) {
	m.pipelineLock.Lock()
	defer m.pipelineLock.Unlock()
	m.inspected = on
	m.pipeline.Inspect(on)
}

// Reconfigure applies settings without losing a sample. After an error the old ones hold.
func (m *Monitor) Reconfigure(settings Settings) error {
	m.pipelineLock.Lock()
	defer m.pipelineLock.Unlock()
	if err := m.pipeline.Reconfigure(settings.Pipeline); err != nil {
		return err
	}
	m.engineLock.Lock()
	defer m.engineLock.Unlock()
	m.settings = settings
	m.engine.Reconfigure(settings.Alarms)
	return nil
}

// Run calls sink with each step, from one goroutine, until the source ends, fails, or ctx is done.
// In all three cases what was read is analysed to its end. Only a failure of the source or the sink is an error.
func (m *Monitor) Run(ctx context.Context, source acquire.Source, sink func(*Step) error) error {
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	// Each channel has room for every batch, so only the wait for a free one can block.
	free, read, analysed := make(chan *batch, batchesInFlight), make(chan *batch, batchesInFlight), make(chan *batch, batchesInFlight+1)
	for range batchesInFlight {
		free <- new(batch)
	}
	var stages errgroup.Group
	stages.Go(func() error { return fill(ctx, source, free, read) })
	stages.Go(func() error { m.analyse(read, analysed); return nil })
	err := m.judge(analysed, free, sink)
	stopReading()
	return errors.Join(err, stages.Wait())
}

func fill(ctx context.Context, source acquire.Source, free <-chan *batch, out chan<- *batch) error {
	defer close(out)
	for ctx.Err() == nil {
		select {
		case b := <-free:
			if err := source.Read(ctx, &b.block); errors.Is(err, io.EOF) || err != nil && ctx.Err() != nil {
				return nil
			} else if err != nil {
				return err
			}
			out <- b
		case <-ctx.Done():
		}
	}
	return nil
}

func (m *Monitor) analyse(in <-chan *batch, out chan<- *batch) {
	defer close(out)
	for b := range in {
		m.pipelineLock.Lock()
		b.frames = m.pipeline.Process(b.frames[:0], &b.block)
		m.pipelineLock.Unlock()
		out <- b
	}
	m.pipelineLock.Lock()
	last := &batch{frames: m.pipeline.Flush(nil)}
	m.pipelineLock.Unlock()
	out <- last
}

func (m *Monitor) judge(in <-chan *batch, free chan<- *batch, sink func(*Step) error) error {
	var step Step
	var level pipeline.Level
	for b := range in {
		for i := range b.frames {
			step.Frame = &b.frames[i]
			step.QualityChanged, level = step.Quality.Level != level, step.Quality.Level
			m.engineLock.Lock()
			step.Alarms = m.engine.Step(step.Alarms[:0], step.Frame)
			step.Active, step.Judged, step.Standby = m.engine.Active(), m.engine.Judged(), m.engine.InStandby()
			step.RateBPM, step.RateKnown = m.engine.Rate()
			m.engineLock.Unlock()
			if err := sink(&step); err != nil {
				return err
			}
		}
		select {
		case free <- b:
		default: // the batch of the flush is one too many
		}
	}
	return nil
}
