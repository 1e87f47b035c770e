package main

import (
	"log"
	"math"
	"slices"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// trainAtrial fits a logistic regression for atrial fibrillation, on the means of stretches of pairs of intervals.
func (t *trainer) trainAtrial() files {
	var set learn.Set
	for _, record := range slices.Concat(t.takes[afdb], t.takes[mitdb], t.takes[svdb]) {
		set.Join(record.atrialExamples())
	}
	net := t.fit(set, learn.Options{Layers: learn.Dense(1), Epochs: 100, Rate: 0.1, Standardise: true})
	log.Printf("atrial: weights %.1f, bias %.1f", net.Layers[0].Weights, net.Layers[0].Biases)
	return files{"rhythm/atrial.weights": net.Encode()}
}

// atrialExamples leaves out intervals beside a ventricular beat, and stretches of flutter or of more than one rhythm.
func (t *take) atrialExamples() (set learn.Set) {
	const stretchPairs = 32
	var pairs rhythm.Pairs
	var mean rhythm.PairInputs
	var count, from int
	for i := 2; i < len(t.beats); i++ {
		three := t.beats[i-2 : i+1]
		earlier, later := float64(three[1].at-three[0].at)/lead.RateHz, float64(three[2].at-three[1].at)/lead.RateHz
		if min(earlier, later) <= 0.2 || max(earlier, later) >= 3 ||
			slices.ContainsFunc(three, func(l label) bool { return l.class == pipeline.Ventricular || l.class == pipeline.Fusion }) {
			continue
		}
		for j, x := range pairs.Take(math.Log(earlier), math.Log(later)) {
			mean[j] += x / stretchPairs
		}
		if count++; count < stretchPairs {
			continue
		}
		to := three[2].at
		j := slices.IndexFunc(t.atrial, func(s span) bool { return s.overlap(from, to) > 0 })
		if j < 0 || t.atrial[j].pattern == waveform.Fibrillation && t.atrial[j].overlap(from, to) == to-from {
			set.Add(mean[:], bit(j >= 0))
		}
		mean, count, from = rhythm.PairInputs{}, 0, to
	}
	return set
}
