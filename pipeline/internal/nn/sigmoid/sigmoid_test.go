package sigmoid

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"ecgd/pipeline/internal/nn"
)

func TestFit_LearnsExclusiveOrTheSameWayEachTime(t *testing.T) {
	high, low := [][]float32{{0, 1}, {1, 0}}, [][]float32{{0, 0}, {1, 1}}
	fit := func() *nn.Net { return Fit(high, low, 0.5, 4, 40_000, rand.New(rand.NewPCG(1, 0))) }
	net := fit()
	r := NewRunner(net)
	for i := range high {
		if a, b := r.Run(high[i]), r.Run(low[i]); a < 0.95 || b > 0.05 {
			t.Errorf("%v gives %v, and %v gives %v", high[i], a, low[i], b)
		}
	}
	if !reflect.DeepEqual(net, fit()) {
		t.Error("the same seed gives other weights")
	}
}
