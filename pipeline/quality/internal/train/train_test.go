//go:build train

package main

import (
	"math/rand/v2"
	"testing"

	"ecgd/internal/testkit/ecgdata"
	"ecgd/pipeline/quality/internal/measure"
	"ecgd/pipeline/quality/internal/network"
)

func TestFit_LearnsWhichMeasureMatters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var records []record
	for i := range 120 {
		r := record{leads: make([]measure.Measures, 3), acceptable: i%2 == 0}
		r.leads[random.IntN(3)][measure.Noise] = random.Float64()
		if !r.acceptable {
			r.leads[random.IntN(3)][measure.Spikes] = 0.2 + 0.5*random.Float64()
		}
		records = append(records, r)
	}
	if got := crossValidate(records, 2, 0); got.accuracy() != 100 {
		t.Errorf("got %v", got)
	}
}

// The embedded weights have seen these records, so their score only shows that they still fit the measures.
func TestAccuracyOnChallenge2011(t *testing.T) {
	if testing.Short() {
		t.Skip("whole databases are not analysed with -short")
	}
	records, err := readRecords(ecgdata.Dir(t, "cinc2011"))
	if err != nil {
		t.Fatal(err)
	}
	var embedded outcomes
	for _, r := range records {
		embedded.add(r.acceptable, network.Trained().Acceptable(r.leads))
	}
	unseen := crossValidate(records, 3, 0)
	t.Logf("embedded: %v; 3-fold: %v", embedded, unseen)
	if embedded.accuracy() < 93.5 || unseen.accuracy() < 92.5 {
		t.Error("below the floors of 93.5 and 92.5 %; if the measures have changed, train the weights again")
	}
}
