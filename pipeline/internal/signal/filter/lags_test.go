package filter

import (
	"slices"
	"testing"
)

func TestLags_FindAPatternAtEachLag(t *testing.T) {
	const points, maxLag, first = 12, 3, 4
	pattern := []float32{1, -2, 3}
	lags := NewLags(points, maxLag, first)
	for want := -maxLag; want <= maxLag; want++ {
		samples := make([]float32, 2*(points+maxLag))
		for i, x := range pattern {
			samples[maxLag+want+2*(first+i)] = x
		}
		lags.Load(samples)
		if lag, product := lags.Best(pattern); lag != want || product != 14 || !slices.Equal(lags.At(lag)[first:][:3], pattern) {
			t.Errorf("at lag %d: found %d with %v in %v", want, lag, product, lags.At(lag))
		}
	}
}
