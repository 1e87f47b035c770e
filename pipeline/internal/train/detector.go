package main

import (
	"fmt"
	"math"

	"ecgd/pipeline/internal/detection/robust"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/signal/lead"
)

// A candidate within sameSamples of a true beat is that beat. One that is earlier still may be its P wave,
// but one up to lateSamples after it is the last chance to find it.
const sameSamples, earlySamples, lateSamples = 18, 22, 32

// pupil gathers the networks' inputs in one scene, with the right answers.
type pupil struct {
	scene
	dice
	// keepShape is the chance that a shape is kept, given Glance's logit.
	keepShape func(glance float32) float64
	crop      func([]float32) []float32
	set       learn.Set
}

func (p *pupil) Shape(at int64, input []float32, glance float32) float32 {
	after := p.afterBeat(at)
	same := math.Abs(after) <= sameSamples
	if (same || !mayBeBeat(after)) && p.chance(p.keepShape(glance)) {
		p.set.Add(p.crop(input), bit(same))
	}
	return float32(8*bit(same) - 4)
}

func (p *pupil) Decide(at int64, input []float32) float32 {
	after := p.afterBeat(at)
	if p.keepShape == nil {
		p.set.Add(input, bit(mayBeBeat(after)))
	}
	// Hesitating at random shows the network both horizons.
	return float32(float64(2*bit(mayBeBeat(after))-1) * p.between(0.5, 8))
}

func mayBeBeat(after float64) bool { return after >= -earlySamples && after <= lateSamples }

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (t *trainer) gatherDetections(name string, scenes int, models robust.Models, lesson pupil) learn.Set {
	return t.gather(name, scenes, func(d dice) learn.Set {
		p := lesson
		p.scene, p.dice = t.detectionScene(d), d
		play(p.mv, p.rateHz, func(leads []*lead.Lead) func() {
			detector := robust.New(leads, func(int64) bool { return true }, models, &p)
			return func() { detector.Detect(nil) }
		})
		return p.set
	})
}

func (t *trainer) trainDetector() files {
	models := t.trainDecisions(t.trainShapes())
	return files{
		"detection/robust/glance.weights": models.Glance.Encode(),
		"detection/robust/shape.weights":  models.Shape.Encode(),
		"detection/robust/decide.weights": models.Decide.Encode(),
	}
}

func (t *trainer) trainShapes() (models robust.Models) {
	set := t.gatherDetections("glance", 6000, models, pupil{keepShape: func(float32) float64 { return 1 }, crop: robust.GlanceInput})
	models.Glance = t.fit(set, learn.Options{Layers: learn.Dense(32, 16, 1), Epochs: 8, Rate: 0.004, Decay: 0.02})

	set = t.gatherDetections("shape", 30000, models, pupil{
		keepShape: func(glance float32) float64 { return math.Max(0.05, float64(bit(!robust.Obvious(glance)))) },
		crop:      func(input []float32) []float32 { return input },
	})
	layers := []learn.Shape{{Kernel: 8, Stride: 3, Outputs: 16}, {Kernel: 4, Stride: 2, Outputs: 16}, {Kernel: 3, Stride: 2, Outputs: 16}}
	models.Shape = t.fit(set, learn.Options{Layers: append(layers, learn.Dense(48, 16, 1)...), Epochs: 7, Rate: 0.003, Decay: 0.03})
	return models
}

// trainDecisions starts from a detector that is told the truth. Each further round adds the situations
// that the last network's own mistakes lead to (DAgger; Ross, Gordon and Bagnell, 2011).
func (t *trainer) trainDecisions(models robust.Models) robust.Models {
	var set learn.Set
	for round, scenes := range []int{1000, 5000, 30000} {
		if round == 1 {
			set = learn.Set{} // the truth leaks into its rhythm
		}
		set.Join(t.gatherDetections(fmt.Sprint("decide ", round+1), scenes, models, pupil{}))
		models.Decide = t.fit(set, learn.Options{Layers: learn.Dense(96, 32, 1), Epochs: 8, Rate: 0.003, Decay: 0.1, Standardise: true})
	}
	return models
}
