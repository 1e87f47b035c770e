package main

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/signal/lead"
)

// Few records hold a supraventricular tachycardia, or the flutter and fibrillation whose beats count as normal. So they
// are made from sinus rhythm, by taking out the P waves and giving the complexes new intervals.

// retime gives each normal beat in [first, end) that follows another a class, and the interval in seconds that next returns.
// It returns the samples that those beats then span.
func (t *take) retime(first, end int, class pipeline.Class, next func() float64) (from, to int) {
	onset, old := samples(0.08), slices.Clone(t.beats)
	out := make([][]float32, len(t.mv))
	for j, mv := range t.mv {
		out[j] = slices.Clone(mv[:old[first-1].at])
	}
	for i := first; i < end; i++ {
		before, at := old[i-1].at, old[i].at
		length, kept := at-before, at-before
		if old[i].class != pipeline.Ventricular && old[i-1].class != pipeline.Ventricular && length > 3*onset {
			length, kept, t.beats[i].class = max(samples(next()), 3*onset), min(length*6/10, samples(0.48)), class
		}
		for j, mv := range t.mv {
			if kept == at-before {
				out[j] = append(out[j], mv[before:at]...)
			} else {
				out[j] = append(append(out[j], repolarise(mv[before:before+kept], length-onset, mv[at-onset])...), mv[at-onset:at]...)
			}
		}
		t.beats[i].at = len(out[0])
	}
	from, to = old[first-1].at, len(out[0])
	for j, mv := range t.mv {
		t.mv[j] = append(out[j], mv[old[end-1].at:]...)
	}
	for i := end; i < len(old); i++ {
		t.beats[i].at += to - old[end-1].at
	}
	return from, to
}

// repolarise fits the signal from an R peak to the end of its T wave into n samples, which end at a level.
func repolarise(mv []float32, n int, endMV float32) []float32 {
	out, qrs := make([]float32, n), samples(0.07)
	haste := max(1, math.Sqrt(float64(len(mv)-qrs)/float64(n-qrs)))
	for i := range out {
		out[i] = mv[min(i+int(float64(max(i-qrs, 0))*(haste-1)), len(mv)-1)]
	}
	gap := endMV - out[n-1]
	for i := range out {
		share := float32(i) / float32(n)
		out[i] += gap * share * share
	}
	return out
}

// race puts in a supraventricular tachycardia, whose complexes may change in size and axis, but do not widen.
func (t *take) race(d dice) {
	first := 15 + d.IntN(len(t.beats)-30)
	interval := min(60/d.between(115, 200), 0.75*float64(t.beats[first].at-t.beats[first-10].at)/10/lead.RateHz)
	from, to := t.retime(first, min(first+int(d.ratio(3, 40)), len(t.beats)-1), pipeline.Supraventricular,
		func() float64 { return interval * d.ratio(0.97, 1.03) })
	if from, to = from+samples(0.2), min(to+samples(0.2), t.len()); d.chance(0.6) {
		own, other := t.mv[d.IntN(2)][from:to], [2][]float32{detrended(t.mv[0][from:to]), detrended(t.mv[1][from:to])}
		f32.AddScaled(own, float32(d.between(-0.4, 0.8)), other[0])
		f32.AddScaled(own, float32(d.between(-0.4, 0.8)), other[1])
	}
}

// exercise gives the whole take the fast and even rhythm of a runner.
func (t *take) exercise(d dice) {
	interval := 60 / d.between(105, 175)
	t.retime(1, len(t.beats), pipeline.Normal, func() float64 { return interval * d.ratio(0.99, 1.01) })
}

// flutter puts the whole take in atrial flutter, of which two, three or four waves pass for each beat.
func (t *take) flutter(d dice) {
	cycle, waves, changes := 60/d.between(240, 320), 3+d.IntN(2), d.ratio(0.05, 0.7)
	t.retime(1, len(t.beats), pipeline.Normal, func() float64 {
		if d.chance(changes) {
			waves = pick(d, []int{2, 2, 3, 4})
		}
		return cycle * (float64(waves) + d.between(-0.15, 0.15))
	})
	for j, mv := range t.mv {
		saw := wave{d.Float64(), 1.2 * cycle, d.sign() * t.qrsHeight(j) * d.ratio(0.03, 0.25), triangle}
		for at := -1.0; at*lead.RateHz < float64(len(mv)); at += cycle {
			saw.draw(mv, at, 1)
		}
	}
}

// fibrillate lets atrial fibrillation set in. Its first beats are as early as any premature ones.
func (t *take) fibrillate(d dice, interval float64) {
	scatter := d.between(0.1, 0.25)
	from, to := t.retime(1+d.IntN(len(t.beats)-30), len(t.beats), pipeline.Normal,
		func() float64 { return interval * math.Exp(scatter*d.NormFloat64()) })
	for j, mv := range t.mv {
		mix(mv[from:], tremor(d, to-from), t.qrsHeight(j)*d.ratio(0.003, 0.04))
	}
}
