package adaptive

import (
	"slices"
	"testing"

	"ecgd/pipeline/internal/classes"
)

func TestAParoxysmLastsAsLongAsItsPace(t *testing.T) {
	// Intervals are in samples, and a negative one ends in a ventricular beat.
	run := func(beats int, rr int64) []int64 { return slices.Repeat([]int64{rr}, beats) }
	sinus := run(40, 200)
	var exercise, uneven []int64
	for i := range int64(50) {
		exercise, uneven = append(exercise, 200-2*i), append(uneven, 151+i*38%100)
	}
	for name, c := range map[string]struct {
		intervals []int64
		pLikeness float32
		want      int
	}{
		"a sudden one":                    {slices.Concat(sinus, run(1000, 100), sinus), 0, 1000 - provingBeats},
		"through a ventricular beat":      {slices.Concat(sinus, run(50, 100), []int64{-70, 130}, run(50, 100)), 0, 100 - provingBeats},
		"back out of an uneven rhythm":    {slices.Concat(sinus, run(50, 100), uneven, run(50, 100)), 0, 100 - provingBeats - returningBeats},
		"none with the sinus P wave":      {slices.Concat(sinus, run(50, 100)), 0.9, 0},
		"none in exercise":                {slices.Concat(sinus, exercise, run(50, 100)), 0, 0},
		"none first in an uneven rhythm":  {slices.Concat(uneven, run(50, 100)), 0, 0},
		"none when a slow rhythm doubles": {slices.Concat(run(40, 400), run(50, 200)), 0, 0},
	} {
		var tm timing
		var p paroxysm
		got, pAgreement := 0, float32(0.9)
		for _, rr := range c.intervals {
			if rr%2 != 0 { // only the uneven rhythm has these, and it has no P waves
				pAgreement = 0
			}
			class := byte('N')
			if rr < 0 {
				class, rr = 'V', -rr
			}
			if tm.take(classes.Beat{RR: rr, NextRR: rr}); p.take(&tm, class, true, pAgreement, func() float32 { return c.pLikeness }) {
				got++
			}
			tm.learn(class == 'N')
		}
		if got != c.want {
			t.Errorf("%s: %d beats continue it, want %d", name, got, c.want)
		}
	}
}
