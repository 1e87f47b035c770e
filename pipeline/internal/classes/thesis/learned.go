// Package thesis holds the three beat classifiers of Koç's thesis, section 3.3.2.
//
// The two learned ones tell ventricular beats from all others. Departures from the thesis:
//
//   - It learns from 80 s of records 105 and 122. Record 105 is in the test set DS2, and two patients
//     are few, so the trainer uses others.
//   - Features are scaled to 0 to 1 between fixed limits, not between the extremes of the training set.
//     Ratios are first mapped by x/(1+x), as they have no upper bound.
//   - The nearest of up to 16 clusters per class decides. The thesis does not say how many it has.
//   - The network is trained by Adam, not by plain back-propagation.
//   - Where an interval is unknown, a likely one stands in.
package thesis

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"sync"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// MLPHidden is the size of the network's hidden layer.
	MLPHidden = 4
	// unseenRR stands in for the interval to a next beat that had not come in time.
	unseenRR = 1300 * lead.Second / 1000
)

// Vector holds the ten features that the thesis selects, each from 0 to 1.
type Vector [10]float32

// NewVector measures a beat on one lead.
func NewVector(meter *morphology.Meter, l *lead.Lead, beat classes.Beat) Vector {
	beat.RR = cmp.Or(beat.RR, beat.NextRR, unseenRR)
	beat.NextRR = cmp.Or(beat.NextRR, max(beat.RR, unseenRR))
	f := meter.Measure(l, beat).Features
	v := Vector{
		f[morphology.Pp] / 3, -f[morphology.Pn] / 3, f[morphology.Width] / 0.25,
		f[morphology.ArN] / 0.2, f[morphology.Area] / 0.25, f[morphology.Ima] / 0.12, f[morphology.Imi] / 0.2,
		f[morphology.PpDif] / 1.5, (f[morphology.PpRatio]/(1+f[morphology.PpRatio]) - 0.3) / 0.35,
		f[morphology.ArP] / (f[morphology.Area] + 1e-9), // the area ratio, mapped
	}
	for i, x := range v {
		v[i] = min(max(x, 0), 1)
	}
	return v
}

// Nearest returns the index of the centre nearest to v, and the square of its distance (equation 2.22).
func (v *Vector) Nearest(centres []Vector) (index int, squared float32) {
	squared = math.MaxFloat32
	for j := range centres {
		var sum float32
		for i, x := range &centres[j] {
			sum += (x - v[i]) * (x - v[i])
		}
		if sum < squared {
			index, squared = j, sum
		}
	}
	return index, squared
}

// Centres holds the means of the clusters of each class.
type Centres struct{ Normal, Ventricular []Vector }

var (
	//go:embed knn.json
	centresFile []byte
	//go:embed mlp.weights
	mlpWeights []byte

	mlpNet  = sync.OnceValue(func() *nn.Net { return nn.MustDecode(mlpWeights) })
	centres = sync.OnceValue(func() (c Centres) {
		if err := json.Unmarshal(centresFile, &c); err != nil {
			panic(fmt.Sprintf("ectopy: embedded centres: %v", err))
		}
		return c
	})
)

type learned struct {
	leads         []*lead.Lead
	meter         *morphology.Meter
	vector        Vector
	isVentricular func(*Vector) bool
}

// NewKNN returns the thesis's method I: a beat takes the class of the nearest cluster.
func NewKNN(leads []*lead.Lead, band filter.Band) classes.Classifier {
	c := centres()
	return &learned{leads: leads, meter: morphology.NewMeter(band), isVentricular: func(v *Vector) bool {
		_, toNormal := v.Nearest(c.Normal)
		_, toVentricular := v.Nearest(c.Ventricular)
		return toVentricular < toNormal
	}}
}

// NewMLP returns the thesis's method II: a perceptron whose output is high for a normal beat.
func NewMLP(leads []*lead.Lead, band filter.Band) classes.Classifier {
	net := mlpNet().NewLogisticRunner()
	return &learned{leads: leads, meter: morphology.NewMeter(band), isVentricular: func(v *Vector) bool {
		return net.Run(v[:])[0] < 0
	}}
}

func (c *learned) Classify(beat classes.Beat) classes.Verdict {
	if c.vector = NewVector(c.meter, c.leads[beat.Lead], beat); c.isVentricular(&c.vector) {
		return classes.Verdict{Class: 'V'}
	}
	return classes.Verdict{Class: 'N'}
}
