package main

import (
	"math"
	"slices"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// A strip is one lead made from a record. Windows are taken from the sample `from` on; what lies before
// teaches the view the patient's usual beat.
type strip struct {
	mv    []float32
	from  int
	spans []span
	beats []label
}

// cut takes [from, to) of a record and some time before, at another pace and size, and as seen from another angle.
func cut(d dice, r *take, from, to int) strip {
	start, calm := max(0, from-samples(16)), -1
	switch luck := d.Float64(); {
	case luck < 0.06: // no usual beat is known yet
		start = max(0, from-samples(2.6))
	case luck < 0.75: // otherwise a long episode passes for the patient's usual rhythm
		calm = r.calmBefore(start, samples(12))
	}
	first, second := pick(d, r.mv), pick(d, r.mv)
	gain, blend, pace := float32(d.ratio(0.5, 1.6)), float32(0), d.ratio(0.87, 1.15)
	if len(r.mv) > 1 && d.chance(0.5) {
		first, second = r.mv[0], r.mv[1]
		blend = float32(math.Tan(d.between(-1.3, 1.3)))
		gain /= float32(math.Hypot(1, float64(blend)))
	}
	place := func(at int) int { return int(float64(at-start) / pace) }
	e := strip{mv: make([]float32, max(0, place(min(to, r.len()-2)))), from: place(from)}
	for i := range e.mv {
		whole, part := math.Modf(float64(i) * pace)
		at, ahead := start+int(whole), float32(part)
		if calm >= 0 && int(whole) < samples(12) {
			at = calm + int(whole)
		}
		e.mv[i] = gain * (first[at]*(1-ahead) + first[at+1]*ahead + blend*(second[at]*(1-ahead)+second[at+1]*ahead))
	}
	labelled := start
	if calm >= 0 && calm != start {
		labelled += samples(12)
	}
	for _, s := range r.spans {
		if s.overlap(labelled, to) > 0 {
			e.spans = append(e.spans, span{place(max(s.from, labelled)), place(s.to), s.pattern})
		}
	}
	for _, b := range r.beats {
		if b.at >= labelled && b.at < to {
			e.beats = append(e.beats, label{place(b.at), b.class})
		}
	}
	return e
}

// calmBefore returns the start of the last stretch of a length that has no ventricular episode and starts by a sample, or -1.
func (t *take) calmBefore(at, length int) int {
	for ; at >= 0; at -= length / 4 {
		if !slices.ContainsFunc(t.spans, func(s span) bool { return isVentricular(s.pattern) && s.overlap(at, at+length) > length/3 }) {
			return at
		}
	}
	return -1
}

// patternAt labels the window that ends at a sample. A run counts once it fills 1.3 s: five beats at 200 bpm.
func (e *strip) patternAt(end int) waveform.Pattern {
	var shares [unsure + 1]int
	for _, s := range e.spans {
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

// windows plays the strip as the pipeline would, and returns a window every so many frames.
func (e *strip) windows(d dice, everyFrames int, swamped bool) (set learn.Set) {
	phase, input := d.IntN(everyFrames), make([]float32, waveform.Inputs)
	play([][]float32{e.mv}, lead.RateHz, func(leads []*lead.Lead) func() {
		l := leads[0]
		view, method := waveform.NewView(l), detection.NewFSM(l)
		return func() {
			end := int(l.MV.End())
			pattern := e.patternAt(end)
			for _, b := range method.Detect(nil) {
				view.Learn(b.At, isVentricular(pattern))
			}
			if end < e.from || pattern == unsure || end/lead.FrameSamples%everyFrames != phase ||
				l.Worst(int64(end-waveform.WindowSamples), int64(end)).Cause == lead.Missing && !isVentricular(pattern) {
				return
			}
			if view.Fill(input); view.Idle() || swamped || pattern == waveform.Beats && view.Swamped() {
				pattern = waveform.Nothing
			}
			set.Add(input, int(pattern))
		}
	})
	return set
}
