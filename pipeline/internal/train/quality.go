package main

import (
	"log"
	"math/rand/v2"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/quality/measure"
	"ecgd/pipeline/internal/quality/network"
	"ecgd/pipeline/internal/signal/lead"
)

// graded is a record's measures with its verdict.
type graded struct {
	leads      []measure.Measures
	acceptable bool
}

func grade(takes []take) (records []graded) {
	for _, t := range takes {
		r := graded{acceptable: t.acceptable}
		for _, mv := range t.mv {
			meter := measure.NewMeter(lead.RateHz)
			meter.Add(mv)
			measures, _ := meter.Finish()
			r.leads = append(r.leads, measures)
		}
		records = append(records, r)
	}
	return records
}

func (t *trainer) trainQuality() files {
	records := grade(t.takes[cinc2011])
	counts := t.crossValidate(records, 10)
	log.Printf("quality, 10-fold: %d unacceptable records caught and %d passed; %d acceptable ones refused and %d kept",
		counts[0][0], counts[0][1], counts[1][0], counts[1][1])
	return files{"quality/network/network.weights": t.fitQuality(records).Encode()}
}

// There are more weights than records, so a strong penalty keeps the network from learning those by heart.
func (t *trainer) fitQuality(records []graded) *nn.Net {
	var set learn.Set
	for _, r := range records {
		if !network.PlainlyBad(r.leads) {
			set.Add(network.Encode(r.leads), bit(!r.acceptable))
		}
	}
	net, _ := learn.Fit(set, learn.Options{
		Layers: learn.Dense(network.Hidden, 1), Logistic: true, Epochs: 300, Rate: 0.05, Penalty: 0.1 / float64(len(set.Inputs)), Seed: t.seed,
	})
	return net
}

// crossValidate judges each record by a network that has not seen it, and counts them by label and by verdict.
func (t *trainer) crossValidate(records []graded, folds int) (counts [2][2]int) {
	order := rand.New(rand.NewPCG(t.seed, 0)).Perm(len(records))
	for fold := range folds {
		var parts [2][]graded
		for i, r := range records {
			unseen := bit(order[i]%folds == fold)
			parts[unseen] = append(parts[unseen], r)
		}
		net := t.fitQuality(parts[0])
		for _, r := range parts[1] {
			counts[bit(r.acceptable)][bit(network.Acceptable(net, r.leads))]++
		}
	}
	return counts
}
