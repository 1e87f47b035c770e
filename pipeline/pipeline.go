// Package pipeline turns an ECG into classified, quality-gated beats.
//
// A Pipeline is a plain synchronous value: blocks go in and frames come out. It does no I/O and
// reads no clock, and its results do not depend on how the signal is cut into blocks.
package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"ecgd/acquire"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	maxLeads     = 32
	samplePeriod = time.Second / RateHz
)

// Pipeline analyses one source. It is not safe for concurrent use.
type Pipeline struct {
	layout   acquire.Layout
	settings Settings
	leads    []*lead.Lead // all of the layout's
	measured []*lead.Lead
	beats    beatQueue
	quality  qualityTracker
	watcher  *waveform.Watcher
	account  Account

	input    [][]float32 // per lead, waiting for a whole frame
	received int64       // input samples
	frames   int64
	settled  int64
	off      acquire.Electrodes
	fault    string
}

// New returns a Pipeline for a source with this layout.
func New(layout acquire.Layout, settings Settings) (*Pipeline, error) {
	if err := lead.CheckRate(layout.RateHz); err != nil {
		return nil, fmt.Errorf("pipeline: %w", err)
	}
	if len(layout.Leads) > maxLeads {
		return nil, fmt.Errorf("pipeline: %d leads are more than the %d that can be analysed", len(layout.Leads), maxLeads)
	}
	p := &Pipeline{layout: layout, input: make([][]float32, len(layout.Leads))}
	for _, description := range layout.Leads {
		l := lead.New(layout.RateHz)
		p.leads = append(p.leads, l)
		if l.OnlyShown = !description.Essential(); !l.OnlyShown {
			p.measured = append(p.measured, l)
		}
	}
	if len(p.measured) == 0 {
		return nil, errors.New("pipeline: there is no lead to analyse")
	}
	p.watcher = waveform.NewWatcher(p.measured)
	p.beats = newBeatQueue(p.measured, p.watcher, &p.account.rhythm)
	if err := p.Reconfigure(settings); err != nil {
		return nil, err
	}
	return p, nil
}

// Reconfigure applies settings between two blocks, without losing a sample.
// After an error the old settings hold.
func (p *Pipeline) Reconfigure(settings Settings) error {
	if err := settings.Validate(); err != nil {
		return fmt.Errorf("pipeline: %w", err)
	}
	if settings.Mains != p.settings.Mains {
		for _, l := range p.leads {
			l.RemoveMains(mainsFrequencies[settings.Mains]...)
		}
	}
	if settings != p.settings {
		p.beats.reconfigure(p.settings, settings)
	}
	p.settings = settings
	return nil
}

// Process takes the source's next block, and appends the frames that it completes to dst.
// It reuses the memory of any frames in dst's spare capacity. The block must hold every lead of the layout.
func (p *Pipeline) Process(dst []Frame, block *acquire.Block) []Frame {
	p.off, p.fault = block.Off, block.Fault
	for at := 0; at < block.Len(); {
		fed := int64(0)
		for ; at < block.Len() && fed < lead.MaxFedFrames; fed++ {
			missing := int(lead.InputFor(p.frames+fed+1, p.layout.RateHz) - p.received)
			n := min(missing, block.Len()-at)
			p.feed(block, at, at+n, n == missing)
			if at, p.received = at+n, p.received+int64(n); n < missing {
				break
			}
		}
		dst = slices.Grow(dst, int(fed))
		for range fed {
			dst = p.nextFrame(dst)
		}
	}
	return dst
}

// feed gives a part of a block to the leads if it completes a frame, and else keeps it.
func (p *Pipeline) feed(block *acquire.Block, from, to int, complete bool) {
	for i, l := range p.leads {
		input := block.MV[i][from:to]
		if !complete || len(p.input[i]) > 0 {
			p.input[i] = append(p.input[i], input...)
			input = p.input[i]
		}
		if complete {
			l.Feed(input)
			p.input[i] = p.input[i][:0]
		}
	}
}

// feedRest gives the leads what input is left, if any, as a frame.
func (p *Pipeline) feedRest() {
	for i, l := range p.leads {
		l.Feed(p.input[i])
		p.input[i] = p.input[i][:0]
	}
}

// Flush ends the signal: it makes all pending decisions, and appends the last frames to dst.
func (p *Pipeline) Flush(dst []Frame) []Frame {
	end := int64(math.Ceil(float64(p.received) * RateHz / p.layout.RateHz))
	if end == 0 {
		return dst
	}
	p.beats.end = end
	for more := true; more; more = p.frames*lead.FrameSamples < end {
		p.feedRest()
		dst = p.nextFrame(slices.Grow(dst, 1))
	}
	last := &dst[len(dst)-1]
	for i := range last.MV {
		last.MV[i] = last.MV[i][:max(end-last.Start, 0)]
	}
	// The filters still hold the last beats, and search-back may want to see further: hold the last value.
	for limit := end + 6*lead.Second; p.beats.detector.Settled() < end+lead.Second/2 && p.frames*lead.FrameSamples < limit; {
		p.feedRest()
		p.advance()
		last.Beats = p.beats.advance(last.Beats)
	}
	last.Beats = p.beats.release(last.Beats, true)
	last.Now, last.Settled, last.LastBeat = duration(end), duration(end), duration(max(p.beats.lastFound, 0))
	p.account.finish(last)
	return dst
}

func (p *Pipeline) advance() {
	for _, l := range p.leads {
		l.Step()
	}
	p.frames++
}

// nextFrame appends a frame to dst, which must have room for it.
func (p *Pipeline) nextFrame(dst []Frame) []Frame {
	start := p.frames * lead.FrameSamples
	p.advance()

	dst = dst[:len(dst)+1]
	frame := &dst[len(dst)-1]
	frame.Start, frame.Now, frame.Off, frame.Fault = start, duration(start+lead.FrameSamples), p.off, p.fault
	frame.Beats = p.beats.advance(frame.Beats[:0])
	p.settled = max(p.settled, p.beats.detector.Settled())
	frame.Settled, frame.LastBeat = duration(p.settled), duration(max(p.beats.lastFound, 0))
	p.watcher.Advance(p.settled)
	p.beats.unbroken = p.beats.unbroken && p.watcher.Deafness == lead.None
	frame.Quality = p.quality.update(p.beats.detector.Condition(), frame.Settled)
	frame.Waveform.fill(&p.watcher.Findings)
	p.account.advance(frame)
	if p.measured[0].Probe != nil || len(frame.Insides.State) > 0 {
		frame.Insides.fill(p.leads)
	}
	if len(frame.MV) != len(p.leads) {
		frame.MV = make([][]float32, len(p.leads))
	}
	for i, l := range p.leads {
		frame.MV[i] = l.AppendFrame(frame.MV[i][:0])
	}
	return dst
}

func duration(samples int64) time.Duration { return time.Duration(samples) * samplePeriod }
