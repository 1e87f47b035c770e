package filter

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRecentKnowsTheMedianOfTheLastEight(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var recent Recent
	var all []float32
	for range 500 {
		all = append(all, float32(random.IntN(12)))
		recent.Add(all[len(all)-1])
		last := slices.Sorted(slices.Values(all[max(len(all)-8, 0):]))
		if want := (last[(len(last)-1)/2] + last[len(last)/2]) / 2; recent.Median() != want {
			t.Fatalf("the median of %v is %v, not %v", last, want, recent.Median())
		}
	}
}
