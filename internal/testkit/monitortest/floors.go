package monitortest

import (
	"testing"
	"time"

	"ecgd/internal/study/score"
)

// AtLeast logs a tally, and fails the test if its sensitivity or predictivity is below a floor.
func AtLeast(t testing.TB, name string, tally score.Tally, sensitivity, predictivity float64) {
	t.Helper()
	t.Logf("%s: Se %.2f %%, +P %.2f %%, %d errors", name, tally.Sensitivity(), tally.Predictivity(), tally.Errors())
	if !(tally.Sensitivity() >= sensitivity && tally.Predictivity() >= predictivity) {
		t.Errorf("%s is below its floor of %v / %v", name, sensitivity, predictivity)
	}
}

// Within logs a figure, and fails the test if it is outside its bounds.
func Within(t testing.TB, name string, figure, least, most float64) {
	t.Helper()
	t.Logf("%s: %.4g", name, figure)
	if !(figure >= least && figure <= most) {
		t.Errorf("%s is outside %v to %v", name, least, most)
	}
}

// Percent is NaN for a part of nothing, which no floor passes.
func Percent[T int | time.Duration](part, whole T) float64 {
	return 100 * float64(part) / float64(whole)
}
