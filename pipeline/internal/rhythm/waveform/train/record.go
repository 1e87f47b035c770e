package main

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"ecgd/acquire"
	"ecgd/internal/base/resample"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// unsure marks signal that is not learned from.
const unsure = waveform.Patterns

// A span labels the samples in [from, to).
type span struct {
	from, to int
	pattern  waveform.Pattern
}

func (s span) overlap(from, to int) int { return max(0, min(s.to, to)-max(s.from, from)) }

type beat struct {
	at    int
	class byte
}

// A record is a labelled signal at lead.RateHz. What no span covers is ordinary beats.
type record struct {
	// fold is the part of the cross-validation that holds the record out, or -1.
	fold  int
	leads [][]float32
	spans []span
	beats []beat
}

func (r *record) len() int { return len(r.leads[0]) }

// calmBefore returns the start of the last stretch of a length that has no ventricular episode and starts by a sample, or -1.
func (r *record) calmBefore(at, length int) int {
	for ; at >= 0; at -= length / 4 {
		if !slices.ContainsFunc(r.spans, func(s span) bool { return isVentricular(s.pattern) && s.overlap(at, at+length) > length/3 }) {
			return at
		}
	}
	return -1
}

func isVentricular(p waveform.Pattern) bool {
	return p == waveform.Tachycardia || p == waveform.Fibrillation
}

func samples(seconds float64) int { return int(math.Round(seconds * lead.RateHz)) }

// readAll returns a source's leads at lead.RateHz.
func readAll(source acquire.Source) ([][]float32, error) {
	layout := source.Layout()
	leads := make([][]float32, len(layout.Leads))
	resamplers := make([]*resample.Resampler, len(leads))
	for i := range resamplers {
		resamplers[i] = resample.New(layout.RateHz, lead.RateHz)
	}
	for block := new(acquire.Block); ; {
		if err := source.Read(context.Background(), block); errors.Is(err, io.EOF) {
			return leads, nil
		} else if err != nil {
			return nil, err
		}
		for i := range leads {
			leads[i] = resamplers[i].Append(leads[i], block.MV[i])
		}
	}
}

// patternOf labels the window that ends at a sample. A run counts once it fills 1.3 s: five beats at 200 bpm.
func patternOf(spans []span, end int) waveform.Pattern {
	var shares [unsure + 1]int
	for _, s := range spans {
		shares[s.pattern] += s.overlap(end-waveform.WindowSamples, end)
	}
	ventricular := shares[waveform.Tachycardia] + shares[waveform.Fibrillation]
	switch {
	case shares[waveform.Fibrillation] >= samples(1.8):
		return waveform.Fibrillation
	case ventricular >= samples(1.3) && shares[waveform.Fibrillation] == 0:
		return waveform.Tachycardia
	case shares[waveform.Nothing] >= samples(2.2):
		return waveform.Nothing
	case ventricular+shares[unsure]+shares[waveform.Nothing] > samples(0.5):
		return unsure
	default:
		return waveform.Beats
	}
}
