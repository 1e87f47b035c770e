package main

import (
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline"
)

// Wide beats that are not ventricular are made by blending conducted beats with one of the take's own ventricular ones.

func (t *take) wideModels() []int {
	return slices.DeleteFunc(lone(t.beats, pipeline.Ventricular), func(at int) bool { return at < beforePeak || at+afterPeak >= t.len() })
}

// widen blends the beats of a class from onset samples before their peaks on. It asks share how far, for the two leads.
func (t *take) widen(d dice, class pipeline.Class, onset int, share func(index int) [2]float64) {
	models := t.wideModels()
	if len(models) == 0 {
		return
	}
	model, first := pick(d, models), d.IntN(2)
	for i, beat := range t.beats[:len(t.beats)-1] {
		if beat.class != class || beat.at < onset || t.beats[i+1].at < beat.at+afterPeak+beforePeak/2 {
			continue
		}
		for j, part := range share(i) {
			mv := t.mv[(first+j)%2]
			own := mv[beat.at-onset : beat.at+afterPeak]
			f32.AddScaled(own, -float32(part), detrended(own))
			f32.AddScaled(own, float32(part), detrended(mv[model-onset:model+afterPeak]))
		}
	}
}

// blockBranch gives a bundle branch block that comes and goes. Its complexes keep their P waves, unlike a slow ventricular rhythm's.
func (t *take) blockBranch(d dice) {
	first, beats, share := d.IntN(len(t.beats)), int(d.ratio(5, 60)), d.between(0.4, 1)
	t.widen(d, pipeline.Normal, samples(0.07), func(i int) [2]float64 {
		part := share * float64(bit(i >= first && i < first+beats))
		return [2]float64{part, part}
	})
}

// aberrate widens the early supraventricular beats, which keep their short pauses.
func (t *take) aberrate(d dice) {
	most := d.between(0.3, 0.8)
	t.widen(d, pipeline.Supraventricular, samples(0.04), func(int) [2]float64 {
		part := most * d.Float64()
		return [2]float64{part, part / 2}
	})
}
