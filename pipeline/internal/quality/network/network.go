// Package network judges a stretch of ECG by its leads' measures, with the 84-10-1 network of Jovanović et al. (2015).
//
// Departures from the paper:
//
//   - The inputs are by rank and not by lead: for each measure, its mean over the worst 1, 2, ... 12 leads.
//     What is learned of one lead then holds for all, and any number of leads can be judged.
//   - Two plain cases are settled before the network, which is not trained on them: a lead that
//     is flat, and a stretch in which no lead can be read.
//   - It is trained by Adam, not by the method of Levenberg and Marquardt.
package network

import (
	_ "embed"
	"math"
	"slices"
	"sync"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/quality/measure"
)

const (
	ranks = 12
	// Hidden is the size of the network's hidden layer.
	Hidden = 10
)

//go:embed network.weights
var weights []byte

// Trained returns the network that has learned from the 2011 challenge (Silva, Moody and Celi 2011).
var Trained = sync.OnceValue(func() *nn.Net { return nn.MustDecode(weights) })

// Most is the share of a stretch for which a fault must last to condemn a lead outright.
const Most = 0.5

// gains say how much each measure is trusted beforehand: the penalty on weights holds back the small ones most.
// They were chosen by cross-validation.
var gains = measure.Measures{
	measure.Weak: 0.06, measure.Flat: 0.06, measure.Spikes: 0.24, measure.Artefact: 0.036,
	measure.Noise: 0.036, measure.Gross: 0.24, measure.RRVariability: 0.036,
}

// Acceptable judges one stretch. The network gives the log odds that it is not.
func Acceptable(net *nn.Net, leads []measure.Measures) bool {
	return !PlainlyBad(leads) && net.NewLogisticRunner().Run(Encode(leads))[0] < 0
}

// PlainlyBad reports whether a stretch is unacceptable whatever the network says.
func PlainlyBad(leads []measure.Measures) bool {
	readable := false
	for _, m := range leads {
		if m[measure.Flat] > Most {
			return true
		}
		// Few of the training records are noise alone, which is told by beats that follow no rhythm.
		const chaotic = 0.5
		noiseAlone := m[measure.Artefact]+m[measure.Noise] > Most && m[measure.RRVariability] > chaotic
		readable = readable || m[measure.Weak] <= Most && m[measure.Artefact] <= Most && !noiseAlone
	}
	return !readable
}

// Encode returns the network's inputs. Fewer or more than 12 leads are stretched to 12 ranks.
func Encode(leads []measure.Measures) (inputs []float32) {
	values := make([]float64, len(leads))
	for kind, gain := range gains {
		for i := range leads {
			values[i] = leads[i][kind]
		}
		slices.Sort(values)
		slices.Reverse(values)
		var sum float64
		for rank := range ranks {
			sum += values[rank*len(values)/ranks]
			// The root spreads the small shares, among which the verdict turns.
			inputs = append(inputs, float32(gain*math.Sqrt(sum/float64(rank+1))))
		}
	}
	return inputs
}
