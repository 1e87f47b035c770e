package main

import (
	"math"
	"math/rand/v2"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// An excerpt is one lead made from a record. Windows are taken from the sample `from` on; what lies before
// teaches the view the patient's usual beat.
type excerpt struct {
	mv    []float32
	from  int
	spans []span
	beats []beat
}

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// scale is spread evenly over the ratios between low and high.
func (d dice) scale(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func choose[T any](d dice, items []T) T { return items[d.IntN(len(items))] }

// cut takes [from, to) of a record and some time before, at another pace and size, and as seen from another angle.
func cut(d dice, r *record, from, to int) excerpt {
	start, calm := max(0, from-samples(16)), -1
	switch luck := d.Float64(); {
	case luck < 0.06: // no usual beat is known yet
		start = max(0, from-samples(2.6))
	case luck < 0.75: // otherwise a long episode passes for the patient's usual rhythm
		calm = r.calmBefore(start, samples(12))
	}
	first, second := choose(d, r.leads), choose(d, r.leads)
	gain, blend, pace := float32(d.scale(0.5, 1.6)), float32(0), d.scale(0.87, 1.15)
	if len(r.leads) > 1 && d.chance(0.5) {
		first, second = r.leads[0], r.leads[1]
		blend = float32(math.Tan(d.between(-1.3, 1.3)))
		gain /= float32(math.Hypot(1, float64(blend)))
	}
	place := func(at int) int { return int(float64(at-start) / pace) }
	e := excerpt{mv: make([]float32, max(0, place(min(to, r.len()-2)))), from: place(from)}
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
			e.beats = append(e.beats, beat{place(b.at), b.class})
		}
	}
	return e
}

// spread returns the RMS of a signal above 1 Hz.
func spread(mv []float32) float64 {
	highPass, energy := filter.HighPass(1, lead.RateHz), 0.0
	for i, x := range mv {
		if x != x {
			continue
		}
		if i == 0 {
			highPass.Settle(float64(x))
		}
		y := highPass.Next(float64(x))
		energy += y * y
	}
	return math.Sqrt(energy/float64(len(mv))) + 1e-4
}

// addNoise adds a recorded noise, at a multiple of the signal's RMS, from a sample on.
func (e *excerpt) addNoise(d dice, noises [][]float32, ratio float64, from int) {
	e.addNoiseMV(d, noises, ratio*spread(e.mv[e.from:]), from)
}

func (e *excerpt) addNoiseMV(d dice, noises [][]float32, rmsMV float64, from int) {
	noise, pace, mv := choose(d, noises), d.scale(0.7, 2), e.mv[from:]
	noise = noise[d.IntN(len(noise)-2*len(mv)):][:2*len(mv)]
	gain := float32(rmsMV / spread(noise))
	for i := range mv {
		whole, part := math.Modf(float64(i) * pace)
		a, b := noise[int(whole)], noise[int(whole)+1]
		mv[i] += gain * (a + (b-a)*float32(part) - noise[0])
	}
}

// addTremor adds the rhythmic artefact of shaking, scratching or brushing teeth, through which the beats march on.
func (e *excerpt) addTremor(d dice, from int) {
	size, hz, overtone := spread(e.mv[e.from:])*d.scale(0.5, 3), d.scale(2, 9), d.between(0, 0.6)
	var phase, drift, swell float64
	for i := range e.mv[from:] {
		drift, swell = 0.98*drift+0.025*d.NormFloat64(), 0.99*swell+0.05*d.NormFloat64()
		phase += 2 * math.Pi * hz * (1 + drift) / lead.RateHz
		e.mv[from+i] += float32(size * math.Exp(swell) * (math.Sin(phase) + overtone*math.Sin(2*phase)))
	}
}

// standstill leaves only a little noise after e.from.
func (e *excerpt) standstill(d dice, noises [][]float32) {
	from := max(e.from-samples(2.3), 1)
	for i := from; i < len(e.mv); i++ {
		e.mv[i] = 0.98 * e.mv[i-1]
	}
	e.addNoiseMV(d, noises, d.scale(0.015, 0.15), from)
	e.spans = []span{{from, len(e.mv), waveform.Nothing}}
}

func (e *excerpt) addHiss(d dice) {
	size := float32(d.scale(0.002, 0.03))
	for i := range e.mv {
		e.mv[i] += size * (d.Float32() - d.Float32())
	}
}

// collect plays the excerpt as the pipeline would, and adds a window every so many frames to the set.
func (e *excerpt) collect(d dice, set *learn.Set, everyFrames int, swamped bool) {
	l := lead.New(lead.RateHz)
	l.RemoveMains(50, 60)
	view, method, input := waveform.NewView(l), detection.NewFSM(l), make([]float32, waveform.Inputs)
	phase := d.IntN(everyFrames)
	var found []detection.Beat
	for end := lead.FrameSamples; end <= len(e.mv); end += lead.FrameSamples {
		l.Advance(e.mv[end-lead.FrameSamples : end])
		pattern := patternOf(e.spans, end)
		ventricular := isVentricular(pattern)
		found = method.Detect(found[:0])
		for _, b := range found {
			view.Learn(b.At, ventricular)
		}
		if end < e.from || pattern == unsure || end/lead.FrameSamples%everyFrames != phase ||
			l.Worst(int64(end-waveform.WindowSamples), int64(end)).Cause == lead.Missing && !ventricular {
			continue
		}
		view.Fill(input)
		if view.Idle() || swamped || pattern == waveform.Beats && view.Swamped() {
			pattern = waveform.Nothing
		}
		set.Add(input, int(pattern), 1)
	}
}
