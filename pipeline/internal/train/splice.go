package main

import (
	"math"
	"slices"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// Few recordings have runs, while many have single ventricular beats. So runs are made from those.
// Runs made from the patient's normal beats are the counter-examples, and keep the seams from being learned.

var beforePeak, afterPeak, complexEnd = samples(0.13), samples(0.42), samples(0.07)

// A salvo of up to so many ventricular beats is no tachycardia.
const longestSalvo = 3

// lone returns the beats of a class whose T wave no other beat disturbs.
func lone(beats []label, class pipeline.Class) (found []int) {
	for i := 1; i+1 < len(beats); i++ {
		if b := beats[i]; b.class == class && beats[i+1].at-b.at > afterPeak+samples(0.1) && b.at-beats[i-1].at > samples(0.35) {
			found = append(found, b.at)
		}
	}
	return found
}

// spliceRun replaces the signal after the beat nearest e.from with a run of one of the strip's own beats.
func (e *strip) spliceRun(d dice, class pipeline.Class, beats int) bool {
	models := slices.DeleteFunc(lone(e.beats, class), func(at int) bool { return at < beforePeak || at+afterPeak >= len(e.mv) })
	before := slices.IndexFunc(e.beats, func(b label) bool { return b.at >= e.from-samples(1.5) && b.class == pipeline.Normal })
	if len(models) == 0 || before < 0 {
		return false
	}
	model := detrended(e.mv[pick(d, models)-beforePeak:][:beforePeak+afterPeak])
	interval, jitter := 60/d.ratio(105, 240), d.ratio(0.01, 0.12)
	if class != pipeline.Ventricular {
		interval, jitter = 60/d.ratio(105, 200), d.ratio(0.01, 0.25)
	}
	peaks := []int{e.beats[before].at + samples(max(0.38, interval*d.between(1, 1.3)))}
	for range beats - 1 {
		peaks = append(peaks, peaks[len(peaks)-1]+samples(interval*(1+jitter*d.between(-1, 1))))
	}
	from, to := peaks[0]-beforePeak/2, peaks[len(peaks)-1]+afterPeak
	resume := slices.IndexFunc(e.beats, func(b label) bool { return b.at > to+samples(0.2) })
	if resume < 0 || e.beats[resume].at >= len(e.mv) {
		return false
	}
	to = e.beats[resume].at - samples(0.2)
	first, last := e.mv[from], e.mv[to]
	for i := from; i < to; i++ {
		e.mv[i] = first + (last-first)*float32(i-from)/float32(to-from)
	}
	drawRun(d, e.mv, model, peaks, interval)
	if class == pipeline.Ventricular && beats > longestSalvo {
		e.spans = append(e.spans, span{peaks[0] - samples(0.1), peaks[len(peaks)-1] + samples(0.25), waveform.Tachycardia})
	}
	e.mv = e.mv[:min(len(e.mv), to+samples(1))]
	return true
}

// drawRun adds a copy of a beat at each peak.
func drawRun(d dice, mv, model []float32, peaks []int, intervalS float64) {
	// Repolarisation shortens with the rate, and the complex does not.
	haste, unevenness := max(1, math.Sqrt(0.55/intervalS)*d.between(1, 1.25)), d.between(0, 0.25)
	for _, peak := range peaks {
		gain := float32(1 + unevenness*d.between(-1, 1))
		for i, at := 0.0, peak-beforePeak; int(i) < len(model); i, at = i+1, at+1 {
			mv[at] += gain * model[int(i)]
			if at > peak+complexEnd {
				i += haste - 1
			}
		}
	}
}

// insertRun puts in a rhythm made of one of the take's own ventricular beats. A slow one comes at about the
// sinus rate, so only its shape and its lack of P waves tell it from a new normal beat.
func (t *take) insertRun(d dice, fast bool) {
	models, next := t.wideModels(), 10+d.IntN(len(t.beats)-10)
	last, sinus := t.beats[next-1].at, float64(t.beats[next].at-t.beats[next-1].at)/lead.RateHz
	if len(models) == 0 || sinus < 0.6 {
		return
	}
	interval, jitter := max(sinus*d.ratio(0.85, 1.2), 0.65), 0.01
	if fast {
		interval, jitter = 60/d.ratio(105, 220), d.ratio(0.01, 0.12)
	}
	peaks := []int{last + samples(max(0.38, interval*d.between(1, 1.2)))}
	for range int(d.ratio(2, 24)) {
		peaks = append(peaks, peaks[len(peaks)-1]+samples(interval*(1+jitter*d.between(-1, 1))))
	}
	model, cut := pick(d, models), t.beats[next].at-samples(0.26)
	added := peaks[len(peaks)-1] + afterPeak + samples(sinus*d.between(0.1, 0.7)) - cut
	for j, mv := range t.mv {
		beat := detrended(mv[model-beforePeak : model+afterPeak])
		t.mv[j] = slices.Insert(mv, cut, slices.Repeat(mv[cut:cut+1], added)...)
		drawRun(d, t.mv[j], beat, peaks, interval)
	}
	for i := next; i < len(t.beats); i++ {
		t.beats[i].at += added
	}
	for i, peak := range peaks {
		t.beats = slices.Insert(t.beats, next+i, label{peak, pipeline.Ventricular})
	}
}
