package main

import (
	"fmt"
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

// misplace drops some normal beats of a noisy stretch, and moves others, as a detector's mistakes would.
// The odd intervals and shapes that follow are no ectopy.
func (t *take) misplace(d dice, from, to int) {
	share := d.ratio(0.02, 0.15)
	for i := len(t.beats) - 2; i > 0; i-- {
		switch beat := &t.beats[i]; {
		case beat.at < from || beat.at >= to || beat.class != pipeline.Normal || !d.chance(share):
		case d.chance(0.3):
			t.beats = slices.Delete(t.beats, i, i+1)
		default:
			beat.at += int(d.between(-0.35, 0.35) * float64(min(beat.at-t.beats[i-1].at, t.beats[i+1].at-beat.at)))
		}
	}
}

// pickFromHalf lets both halves share the paced patients, who are too few to be split.
func pickFromHalf(d dice, takes []take, half int) take {
	for {
		i := d.IntN(len(takes))
		paced := pick(d, takes[i].beats).class == pipeline.Unclassified
		if paced && d.chance(0.5) || !paced && i%2 == half {
			return takes[i]
		}
	}
}

// classScene draws a scene for the classifier, from one half of the patients.
func (c *corpus) classScene(d dice, half, samples int, snapshots float64) scene {
	s := scene{rateHz: 10 * math.Round(d.ratio(21.5, 29))}
	switch kind := d.Float64(); {
	case d.chance(snapshots):
		s.take = c.snapshot(d, 2)
		for i := range s.beats {
			s.beats[i].class = pipeline.Normal
		}
	case kind < 0.47:
		s.take = excerpt(d, pickFromHalf(d, c.takes[mitdb], half), 2, samples)
	case kind < 0.93:
		s.take = excerpt(d, pickFromHalf(d, c.takes[svdb], half), 2, samples)
	default:
		s.take, s.rateHz = synthesise(d, 2, samples), lead.RateHz
	}
	if len(s.beats) > 60 && s.beats[len(s.beats)-1].at > len(s.beats)*int(lead.Ms(650)) {
		switch luck := d.Float64(); {
		case luck < 0.12:
			s.sicken(d)
		case luck < 0.22:
			s.blockSome(d)
		case luck < 0.3:
			s.race(d)
		case luck < 0.34:
			s.flutter(d)
		case luck < 0.41:
			s.fibrillate(d, d.ratio(0.5, 1))
		case luck < 0.47:
			s.insertRun(d, false)
		case luck < 0.53:
			s.blockBranch(d)
		case luck < 0.62:
			s.insertRun(d, true)
		}
	}
	if d.chance(0.1) {
		s.aberrate(d)
	}
	if d.chance(0.08) {
		s.moveElectrodes(d)
	}
	s.mv = s.mv[:1+min(d.IntN(3), 1)]
	heights := s.heights()
	if paced := slices.DeleteFunc(slices.Clone(s.beats), func(l label) bool { return l.class != pipeline.Unclassified }); d.chance(0.5) {
		s.pace(d, paced, heights)
	}
	for i := range heights {
		heights[i] *= d.ratio(0.15, 0.8) // less noise than the detector meets: beyond that, classes are guesses
	}
	if from, to := c.spoil(d, s.take, heights, 0.2, 1); d.chance(0.35) {
		s.misplace(d, from, to)
	}
	return s
}

// gatherClasses gives the classifier the true beats, placed as roughly as a detector would.
func (t *trainer) gatherClasses(name string, half, scenes, samples int, snapshots float64, models adaptive.Models, labelOf func(pipeline.Class) int) learn.Set {
	return t.gather(fmt.Sprint(name, " ", half), scenes, func(d dice) (set learn.Set) {
		s := t.classScene(d, half, samples, snapshots)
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

// trainClassifier shows the Class network each patient through an Origin network that has learned from the other half
// of them. It would otherwise trust that network more than a new patient warrants.
func (t *trainer) trainClassifier() files {
	origins := map[pipeline.Class]int{
		pipeline.Normal: adaptive.Conducted, pipeline.Supraventricular: adaptive.Conducted,
		pipeline.Ventricular: adaptive.Ventricular, pipeline.Unclassified: adaptive.Paced, pipeline.Fusion: -1,
	}
	originOptions := learn.Options{Layers: learn.Dense(32, 16, 3), Epochs: 10, Rate: 0.008, Decay: 0.2, Replicas: replicas}
	var shapes, beats learn.Set
	for half := range 2 {
		set := t.gatherClasses("origin", half, 10000, 12*lead.Second, 0.25, adaptive.Models{}, func(class pipeline.Class) int { return origins[class] })
		shapes.Join(set)
		beats.Join(t.gatherClasses("class", 1-half, 6000, 100*lead.Second, 0, adaptive.Models{Origin: t.fit(set, originOptions)},
			func(class pipeline.Class) int { return strings.Index(adaptive.Classes, string(class)) }))
	}
	classOptions := learn.Options{Layers: learn.Dense(64, 32, len(adaptive.Classes)), Epochs: 6, Rate: 0.007, Decay: 0.3, Standardise: true, Replicas: replicas}
	class := t.fit(beats, classOptions)
	// The other classes are rare, and to miss one is worse than to mistake a normal beat: their odds are raised.
	for name, logOdds := range map[byte]float32{'S': 0.9, 'V': 0.7, 'F': 1.7, 'Q': 1} {
		class.Layers[len(class.Layers)-1].Biases[strings.IndexByte(adaptive.Classes, name)] += logOdds
	}
	return files{
		"classes/adaptive/origin.weights": t.fit(shapes, originOptions).Encode(),
		"classes/adaptive/class.weights":  class.Encode(),
	}
}
