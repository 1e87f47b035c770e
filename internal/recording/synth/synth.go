// Package synth makes a scripted ECG whose true beats are known. The heart is a moving dipole that each
// lead sees from its own side. The same script always gives the same signal.
package synth

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"ecgd/acquire"
)

const blockSamples = 256

// Synth plays a Script as an acquire.Source.
type Synth struct {
	script     Script
	layout     acquire.Layout
	at         cursor
	next       int64
	heart      *heart
	oscillator oscillator
	channels   []channel
	// noiseBefore is that of the previous segment.
	noiseBefore Noise
	dipole      [blockSamples]vector
}

type channel struct {
	lead
	noise  noiseSource
	lastMV float32
}

// New returns a source at the start of script.
func New(script Script) (*Synth, error) {
	script, err := script.withDefaults()
	if err != nil {
		return nil, fmt.Errorf("synth: %w", err)
	}
	s := &Synth{script: script, layout: acquire.Layout{RateHz: script.RateHz}, noiseBefore: script.Segments[0].Noise}
	s.at, s.heart, s.oscillator = newCursor(&s.script), newHeart(&s.script), newOscillator(&s.script)
	for i, name := range script.Leads {
		s.layout.Leads = append(s.layout.Leads, acquire.Lead{Name: name})
		s.channels = append(s.channels, channel{lead: leadsByName[name], noise: newNoiseSource(&s.script, i)})
	}
	return s, nil
}

// Layout implements acquire.Source.
func (s *Synth) Layout() acquire.Layout { return s.layout }

// Duration returns the length of one pass through the segments.
func (s *Synth) Duration() time.Duration {
	var total time.Duration
	for _, segment := range s.script.Segments {
		total += segment.Duration
	}
	return total
}

// Beats returns the true beats of one pass through the segments, however much has been read.
func (s *Synth) Beats() []Beat { return s.BeatsUntil(s.Duration()) }

// BeatsUntil returns the true beats from the start of the signal up to end.
func (s *Synth) BeatsUntil(end time.Duration) []Beat {
	var beats []Beat
	for h := newHeart(&s.script); h.nextS < end.Seconds(); h.waves = h.waves[:0] {
		if beat, isBeat := h.cycle(); isBeat {
			beats = append(beats, beat)
		}
	}
	return beats
}

func (s *Synth) sampleAt(offset time.Duration) int64 {
	return int64(math.Round(offset.Seconds() * s.script.RateHz))
}

// Read implements acquire.Source. A block never spans two segments.
func (s *Synth) Read(ctx context.Context, block *acquire.Block) error {
	for s.next == s.sampleAt(s.at.end) && !s.at.isLast() {
		s.noiseBefore = s.at.segment().Noise
		s.at.advance()
	}
	*block = acquire.Block{Start: s.next, MV: block.MV}
	samples, err := int(min(blockSamples, s.sampleAt(s.at.end)-s.next)), ctx.Err()
	if err == nil && samples == 0 {
		err = io.EOF
	}
	if err != nil {
		block.Resize(len(s.channels), 0)
		return err
	}
	block.Resize(len(s.channels), samples)
	block.Off = s.at.segment().Off
	dipole := s.dipole[:samples]
	s.moveDipole(dipole)
	for i := range s.channels {
		s.record(&s.channels[i], block.MV[i], dipole)
	}
	s.next += int64(samples)
	return nil
}

func (s *Synth) moveDipole(dipole []vector) {
	endS := float64(s.next+int64(len(dipole))) / s.script.RateHz
	for s.heart.nextS < endS+leadInS {
		s.heart.cycle()
	}
	clear(dipole)
	for _, w := range s.heart.waves {
		w.addTo(dipole, s.next, s.script.RateHz)
	}
	s.heart.waves = slices.DeleteFunc(s.heart.waves, func(w wave) bool { return w.endS() < endS })
	s.oscillator.addTo(dipole, s.next, &s.at)
}

// record fills mv with what one lead's amplifier gives.
func (s *Synth) record(c *channel, mv []float32, dipole []vector) {
	switch segment := s.at.segment(); {
	case segment.Off&c.needs != 0:
		fill(mv, float32(math.NaN()))
		return
	case segment.Railed:
		fill(mv, RailMV)
	case segment.Constant:
		fill(mv, c.lastMV)
	default:
		for i, v := range dipole {
			mv[i] = float32(v.dot(c.axis))
		}
		c.noise.addTo(mv, s.next, s.next-s.sampleAt(s.at.start), s.noiseBefore, segment.Noise)
	}
	c.lastMV = mv[len(mv)-1]
}

func fill(mv []float32, value float32) {
	for i := range mv {
		mv[i] = value
	}
}
