package main

import (
	"math"
	"slices"
	"strings"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/adaptive"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/signal/lead"
)

// insertRests lengthens the rest before each beat by what rest returns, in seconds.
// It passes over beats that have no rest before them.
func (t *take) insertRests(rest func(beat *label) float64) {
	out, from, shift, previous := make([][]float32, len(t.mv)), 0, 0, 0
	for i := range t.beats {
		beat := &t.beats[i]
		if cut := beat.at - int(lead.Ms(260)); cut-previous > int(lead.Ms(330)) {
			added := int(rest(beat) * lead.Second)
			for j, mv := range t.mv {
				out[j] = append(append(out[j], mv[from:cut]...), slices.Repeat(mv[cut:cut+1], added)...)
			}
			from, shift = cut, shift+added
		}
		previous, beat.at = beat.at, beat.at+shift
	}
	for j, mv := range t.mv {
		t.mv[j] = append(out[j], mv[from:]...)
	}
}

// sicken gives a take one of the rhythms of a sick sinus node, which the corpus lacks: a slow rate,
// a rare pause, or runs of atrial beats between long and uneven pauses (tachycardia-bradycardia).
func (t *take) sicken(d dice) {
	kind, rest, runEnds := d.IntN(4), d.between(0.7, 1.5), d.between(0.1, 0.45)
	t.insertRests(func(beat *label) float64 {
		switch {
		case beat.class != pipeline.Normal:
			return 0
		case kind == 0:
			return (rest - 0.6) * d.ratio(0.9, 1.1)
		case kind == 1 && d.chance(0.02), kind > 1 && d.chance(runEnds):
			return rest * d.ratio(0.6, 1.7)
		case kind > 1:
			beat.class = pipeline.Supraventricular
		}
		return 0
	})
}

// blockSome blocks single beats, as a second-degree block does. The beats between such pauses are normal.
func (t *take) blockSome(d dice) {
	share := d.ratio(0.03, 0.7)
	for i := 1; i < len(t.beats)-2; i++ {
		if t.beats[i].class == pipeline.Normal && d.chance(share) {
			t.block(d, i, i+1)
		}
	}
}

// moveElectrodes makes the leads see the heart from elsewhere, from some moment on.
func (t *take) moveElectrodes(d dice) {
	from, last := d.IntN(len(t.mv[0])), len(t.mv)-1
	sin, cos := math.Sincos(d.between(0.5, 5.8))
	for j := from; j < len(t.mv[0]); j++ {
		a, b := float64(t.mv[0][j]), float64(t.mv[last][j])
		t.mv[0][j], t.mv[last][j] = float32(cos*a+sin*b), float32(cos*b-sin*a)
	}
}

// classScene draws a scene for the classifier.
func (c *corpus) classScene(d dice, samples int, snapshots float64) scene {
	s := scene{rateHz: 10 * math.Round(d.ratio(21.5, 29))}
	switch kind := d.Float64(); {
	case d.chance(snapshots):
		s.take = c.snapshot(d, 2)
		for i := range s.beats {
			s.beats[i].class = pipeline.Normal
		}
	case kind < 0.47:
		s.take = excerpt(d, pick(d, c.takes[mitdb]), 2, samples)
	case kind < 0.93:
		s.take = excerpt(d, pick(d, c.takes[svdb]), 2, samples)
	default:
		s.take, s.rateHz = synthesise(d, 2, samples), lead.RateHz
	}
	if len(s.beats) > 60 && s.beats[len(s.beats)-1].at > len(s.beats)*int(lead.Ms(650)) {
		if d.chance(0.12) {
			s.sicken(d)
		} else if d.chance(0.08) {
			s.blockSome(d)
		}
	}
	if d.chance(0.08) {
		s.moveElectrodes(d)
	}
	s.mv = s.mv[:1+min(d.IntN(3), 1)]
	heights := s.heights()
	for i := range heights {
		heights[i] *= d.ratio(0.15, 0.8) // less noise than the detector meets: beyond that, classes are guesses
	}
	c.spoil(d, s.take, heights, 0.2)
	return s
}

// gatherClasses gives the classifier the true beats, placed as roughly as a detector would.
func (t *trainer) gatherClasses(name string, scenes, samples int, snapshots float64, models adaptive.Models, labelOf func(pipeline.Class) int) learn.Set {
	return t.gather(name, scenes, func(d dice) (set learn.Set) {
		s := t.classScene(d, samples, snapshots)
		times, offset := make([]int64, len(s.beats)), d.between(-6, 6)
		for i, beat := range s.beats {
			times[i] = int64(float64(beat.at)*lead.RateHz/s.rateHz + offset + 0.8*d.NormFloat64())
			if beat.class == pipeline.Ventricular {
				times[i] += int64(4 * d.NormFloat64())
			}
		}
		next := 0
		play(s.mv, s.rateHz, func(leads []*lead.Lead) func() {
			classifier := adaptive.New(leads, models, func(input []float32) {
				if label := labelOf(s.beats[next].class); label >= 0 {
					set.Add(input, label)
				}
			})
			return func() {
				for ; next < len(times)-1 && times[next]+lead.Second < leads[0].MV.End(); next++ {
					beat := classes.Beat{NextRR: times[next+1] - times[next], Trusted: true}
					if beat.At = times[next]; next > 0 {
						beat.RR = times[next] - times[next-1]
					}
					classifier.Classify(beat)
				}
			}
		})
		return set
	})
}

func (t *trainer) trainClassifier() files {
	var models adaptive.Models
	origins := map[pipeline.Class]int{
		pipeline.Normal: adaptive.Conducted, pipeline.Supraventricular: adaptive.Conducted,
		pipeline.Ventricular: adaptive.Ventricular, pipeline.Unclassified: adaptive.Paced, pipeline.Fusion: -1,
	}
	set := t.gatherClasses("origin", 8000, 12*lead.Second, 0.25, models, func(class pipeline.Class) int { return origins[class] })
	models.Origin = t.fit(set, learn.Options{Layers: learn.Dense(32, 16, 3), Epochs: 5, Rate: 0.004, Decay: 0.3})

	set = t.gatherClasses("class", 3000, 100*lead.Second, 0, models, func(class pipeline.Class) int {
		return strings.Index(adaptive.Classes, string(class))
	})
	models.Class = t.fit(set, learn.Options{
		Layers: learn.Dense(64, 32, len(adaptive.Classes)), Epochs: 4, Rate: 0.003, Decay: 0.3, Standardise: true,
	})
	return files{"classes/adaptive/origin.weights": models.Origin.Encode(), "classes/adaptive/class.weights": models.Class.Encode()}
}
