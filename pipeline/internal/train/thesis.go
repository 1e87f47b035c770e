package main

import (
	"encoding/json"
	"math"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/classes/thesis"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/detection/papers"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// thesisTestSamples is the start of each record, on which the thesis tests.
	thesisTestSamples = 80 * lead.Second
	// A peak between these two distances from a labelled beat is taught neither way.
	onBeatSamples, offBeatSamples = 12, 30
	clustersPerClass              = 16
)

// thesisExamples holds the windows of the detector mlp, and the beats of the classifiers: ventricular, then normal.
type thesisExamples struct {
	windows learn.Set
	beats   [2][]thesis.Vector
}

func (t *trainer) trainThesis() files {
	var e thesisExamples
	for _, record := range t.takes[thesisMITDB] {
		e.add(scene{record, lead.RateHz})
	}
	// Ventricular beats are repeated, to be half of the examples.
	var beats learn.Set
	for i, normal := range e.beats[1] {
		beats.Add(normal[:], 1)
		beats.Add(e.beats[0][i%len(e.beats[0])][:], 0)
	}
	centres, _ := json.Marshal(thesis.Centres{ // all are finite
		Normal: cluster(e.beats[1], clustersPerClass, t.seed), Ventricular: cluster(e.beats[0], clustersPerClass, t.seed),
	})
	return files{
		"detection/papers/mlp.weights": t.fit(e.windows, learn.Options{Layers: learn.Dense(papers.MLPHidden, 1), Logistic: true, Epochs: 30, Rate: 0.02}).Encode(),
		"classes/thesis/mlp.weights":   t.fit(beats, learn.Options{Layers: learn.Dense(thesis.MLPHidden, 1), Logistic: true, Epochs: 25, Rate: 0.05}).Encode(),
		"classes/thesis/knn.json":      append(centres, '\n'),
	}
}

func (e *thesisExamples) add(s scene) {
	meter, labels := morphology.NewMeter(morphology.ThesisBand), s.beats
	play(s.mv[:1], s.rateHz, func(leads []*lead.Lead) func() {
		windows := papers.NewMLPWith(leads[0], morphology.ThesisBand, func(at int64, window []float32) bool {
			away := math.Abs(s.afterBeat(at))
			if at >= thesisTestSamples && !s.fibrillates(int(at), int(at)+1) && (away <= onBeatSamples || away > offBeatSamples) {
				e.windows.Add(window, bit(away <= onBeatSamples))
			}
			return false
		})
		return func() {
			windows.Detect(nil)
			for ; len(labels) > 2 && int64(labels[1].at+lead.Second) < leads[0].MV.End(); labels = labels[1:] {
				e.addBeat(meter, leads[0], labels[:3])
			}
		}
	})
}

// addBeat takes the middle one of three beats.
func (e *thesisExamples) addBeat(meter *morphology.Meter, l *lead.Lead, three []label) {
	beat := three[1]
	if beat.at < thesisTestSamples || beat.class == pipeline.Fusion || beat.class == pipeline.Unclassified {
		return
	}
	normal := bit(beat.class != pipeline.Ventricular)
	e.beats[normal] = append(e.beats[normal], thesis.NewVector(meter, l, classes.Beat{
		Beat: detection.Beat{At: l.Apex(int64(beat.at))}, RR: int64(beat.at - three[0].at), NextRR: int64(three[2].at - beat.at),
	}))
}
