package papers

import (
	_ "embed"
	"sync"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Section 3.2.4 of Koç's thesis. Departures from it:
//
//   - The network sees only windows that are centred on a peak, as its training examples are.
//   - A window is turned so that its peak points up. The thesis misses negative complexes.
//   - A window loses its mean, and is divided by the local maximum of the swing in 40 ms, so that gain does not matter.
//   - It is trained by Adam, not by plain back-propagation.
const (
	// MLPInputs and MLPHidden are the sizes of the network's first two layers.
	MLPInputs, MLPHidden = 21, 5

	swingSamples = 40 * lead.Second / 1000
	mlpRateHz    = 100
	mlpReach     = MLPInputs / 2 * lead.RateHz / mlpRateHz
)

//go:embed mlp.weights
var mlpWeights []byte

var mlpNet = sync.OnceValue(func() *nn.Net { return nn.MustDecode(mlpWeights) })

type mlp struct {
	x      prefiltered
	swing  lead.History
	window [MLPInputs]float32
	isQRS  func(at int64, window []float32) bool
}

// NewMLP returns the thesis's method IV, a perceptron on 200 ms of the signal.
func NewMLP(l *lead.Lead, band filter.Band) detection.Method {
	net := mlpNet().NewLogisticRunner()
	return NewMLPWith(l, band, func(_ int64, window []float32) bool { return net.Run(window)[0] > 0 })
}

// NewMLPWith puts isQRS in the network's place, so that a trainer sees the windows that the network will.
func NewMLPWith(l *lead.Lead, band filter.Band, isQRS func(at int64, window []float32) bool) detection.Method {
	return newMethod(l, func() rule { return &mlp{x: newPrefiltered(band), swing: lead.NewHistory(0), isQRS: isQRS} })
}

func (m *mlp) extend(mv []float32) {
	m.x.extend(mv)
	x, swing := newest(&m.x.History, swingSamples), m.swing.Grow()
	for i := range swing {
		swing[i] = filter.Abs(x[i+swingSamples] - x[i])
	}
}

func (m *mlp) judge(from, to int64, beats *beats) {
	scaleMV := localMax(&m.swing)
	for at := from; at < to; at++ {
		// Of the ripples on one wave, the largest stands for all.
		if beats.refractory(at) || scaleMV == 0 || !isPeak(&m.x.History, at) ||
			largest(&m.x.History, at-mlpReach/2, at+mlpReach/2) != at {
			continue
		}
		m.fillWindow(at, scaleMV)
		if m.isQRS(beats.origin+at, m.window[:]) {
			beats.offer(at)
		}
	}
}

func (m *mlp) fillWindow(at int64, scaleMV float32) {
	x := m.x.Slice(at-mlpReach, at+mlpReach+1)
	if x[mlpReach] < 0 {
		scaleMV = -scaleMV
	}
	var mean float32
	for i := range m.window {
		// A point at 100 Hz falls on a sample, or midway between two.
		halves := i * 2 * lead.RateHz / mlpRateHz
		m.window[i] = (x[halves/2] + x[(halves+1)/2]) / 2 / scaleMV
		mean += m.window[i] / MLPInputs
	}
	for i := range m.window {
		m.window[i] -= mean
	}
}
