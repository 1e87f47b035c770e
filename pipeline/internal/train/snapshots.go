package main

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

// labelSnapshot is for the 12-lead records of the 2011 challenge: ten seconds each, but of hundreds of people.
// They have no beat labels, so these are model-labelled: an acceptable record has the beats that the fsm detector
// finds on most leads, if there are any.
func labelSnapshot(t *take, path string) (err error) {
	const fewestLeads, fewestBeats = 7, 5
	if t.acceptable, err = listed(path, "RECORDS-acceptable", ""); !t.acceptable {
		return err
	}
	found := make([][]label, len(t.mv))
	for i, mv := range t.mv {
		if !math.IsNaN(float64(f32.Sum(mv))) {
			found[i] = findBeats(mv)
		}
	}
	for _, beats := range found {
		var agreeing [][]float32
		for i, mv := range t.mv {
			if slices.EqualFunc(beats, found[i], func(a, b label) bool { return max(a.at-b.at, b.at-a.at) <= sameSamples }) {
				agreeing = append(agreeing, mv)
			}
		}
		if len(beats) >= fewestBeats && len(agreeing) >= max(fewestLeads, len(t.agreeing)+1) {
			t.beats, t.agreeing = beats, agreeing
		}
	}
	return nil
}

func findBeats(mv []float32) (beats []label) {
	held := append(slices.Clone(mv), slices.Repeat(mv[len(mv)-1:], lead.Second)...)
	play([][]float32{held}, lead.RateHz, func(leads []*lead.Lead) func() {
		method := detection.NewFSM(leads[0])
		return func() {
			for _, beat := range method.Detect(nil) {
				beats = append(beats, label{int(beat.At), pipeline.Unclassified})
			}
		}
	})
	return beats
}

// snapshot copies some leads of one.
func (c *corpus) snapshot(d dice, leads int) take {
	var from take
	for from.agreeing == nil {
		from = pick(d, c.takes[cinc2011])
	}
	t := take{beats: slices.Clone(from.beats)}
	for _, i := range d.Perm(len(from.agreeing))[:leads] {
		t.mv = append(t.mv, slices.Clone(from.agreeing[i]))
	}
	return t
}
