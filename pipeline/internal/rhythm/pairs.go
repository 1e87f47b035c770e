package rhythm

import (
	_ "embed"
	"math"

	"ecgd/pipeline/internal/nn"
)

//go:embed atrial.weights
var atrialWeights []byte

// atrialRegression is a logistic regression on the means of PairInputs over 32 beats.
var atrialRegression = nn.MustDecode(atrialWeights).Layers[0]

// pair holds the logarithms of two successive intervals, in seconds.
type pair struct{ earlier, later float64 }

// Pairs remembers the recent pairs of intervals.
type Pairs struct {
	past        [16]pair
	count, next int
}

// PairInputs describes a pair. In fibrillation it is unlike all recent pairs, while premature
// beats repeat theirs and breathing moves them in small steps.
type PairInputs [4]float32

// Take describes a pair, and then remembers it.
func (p *Pairs) Take(earlier, later float64) PairInputs {
	const resolution, large = 0.01, 0.12
	nearest := large
	for _, old := range p.past[:p.count] {
		if distance := math.Abs(later - old.later); distance < nearest {
			nearest = min(nearest, max(distance, math.Abs(earlier-old.earlier)))
		}
	}
	p.past[p.next], p.next, p.count = pair{earlier, later}, (p.next+1)%len(p.past), min(p.count+1, len(p.past))
	step := math.Abs(later - earlier)
	leap, slowness := min(max(step-0.3, 0), 0.3), min(max(later, -0.8), 0.2)
	return PairInputs{float32(math.Log(nearest + resolution)), float32(math.Log(min(step, large) + resolution)), float32(slowness), float32(leap)}
}

// score is positive for fibrillation.
func (in PairInputs) score() float64 {
	sum := atrialRegression.Biases[0]
	for i, x := range in {
		sum += x * atrialRegression.Weights[i]
	}
	return float64(sum)
}
