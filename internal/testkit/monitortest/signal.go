package monitortest

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording"
)

// Signal is an ECG in memory, for a test to cut and spoil.
type Signal struct {
	Layout acquire.Layout
	MV     [][]float32
}

// Capture reads a source until it ends or has given some length of signal.
func Capture(t testing.TB, source acquire.Source, length time.Duration) Signal {
	t.Helper()
	s := Signal{source.Layout(), make([][]float32, len(source.Layout().Leads))}
	for block := new(acquire.Block); s.Length() < length; {
		err := source.Read(t.Context(), block)
		if errors.Is(err, io.EOF) {
			return s
		}
		must(t, err)
		for i, mv := range block.MV {
			s.MV[i] = append(s.MV[i], mv...)
		}
	}
	return s.Cut(0, length)
}

// Load reads the start of some leads of a recording, or of all of them.
func Load(t testing.TB, path string, length time.Duration, leads ...int) Signal {
	t.Helper()
	reader, err := recording.Open(path, recording.Options{Leads: leads})
	must(t, err)
	defer reader.Close()
	return Capture(t, reader, length)
}

// Index returns the sample at a time.
func (s Signal) Index(at time.Duration) int { return int(math.Round(at.Seconds() * s.Layout.RateHz)) }

// Length returns how long the signal lasts.
func (s Signal) Length() time.Duration {
	return time.Duration(float64(len(s.MV[0])) / s.Layout.RateHz * float64(time.Second))
}

// Cut returns a copy of a stretch. Past the signal's end, it holds the last value.
func (s Signal) Cut(from, to time.Duration) Signal {
	cut := Signal{Layout: s.Layout}
	for _, mv := range s.MV {
		kept := slices.Clone(mv[s.Index(from):min(s.Index(to), len(mv))])
		cut.MV = append(cut.MV, append(kept, slices.Repeat(mv[len(mv)-1:], s.Index(to)-s.Index(from)-len(kept))...))
	}
	return cut
}

// Pick returns a copy with some of the leads, in a new order. Their names stay in the old one.
func (s Signal) Pick(leads ...int) Signal {
	picked := Signal{Layout: acquire.Layout{RateHz: s.Layout.RateHz, Leads: s.Layout.Leads[:len(leads)]}}
	for _, i := range leads {
		picked.MV = append(picked.MV, slices.Clone(s.MV[i]))
	}
	return picked
}

// Change rewrites a stretch of one lead. Its seconds count from the stretch's start.
func (s Signal) Change(lead int, from, to time.Duration, change func(seconds, mv float64) float64) {
	stretch := s.MV[lead][s.Index(from):min(s.Index(to), len(s.MV[lead]))]
	for i, mv := range stretch {
		stretch[i] = float32(change(float64(i)/s.Layout.RateHz, float64(mv)))
	}
}

// Block returns the samples from one index up to another, or to the end. It is no copy.
func (s Signal) Block(from, to int) *acquire.Block {
	block := &acquire.Block{Start: int64(from)}
	for _, mv := range s.MV {
		block.MV = append(block.MV, mv[from:min(to, len(mv))])
	}
	return block
}

// Source plays the signal from its start.
func (s Signal) Source() acquire.Source { return &player{Signal: s} }

type player struct {
	Signal
	next int
}

func (p *player) Layout() acquire.Layout { return p.Signal.Layout }

func (p *player) Read(_ context.Context, block *acquire.Block) error {
	const blockSamples = 4096
	block.Start = int64(p.next)
	block.Resize(len(p.MV), min(blockSamples, len(p.MV[0])-p.next))
	for i, mv := range p.MV {
		copy(block.MV[i], mv[p.next:])
	}
	if p.next += block.Len(); block.Len() == 0 {
		return io.EOF
	}
	return nil
}
