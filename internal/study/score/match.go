// Package score compares what ecgd finds with reference labels, as ANSI/AAMI EC57 describes.
package score

import (
	"cmp"
	"slices"
	"time"
)

// matchWindow is how far apart a found and a true beat may be (EC57).
const matchWindow = 150 * time.Millisecond

// Match pairs found with true beats one to one, nearest first. Both must be in order.
// It returns, for each found beat, the index of its true beat or -1.
func Match(truth, found []time.Duration) []int {
	type pair struct {
		distance     time.Duration
		truth, found int
	}
	var pairs []pair
	matched := make([]int, len(found))
	for j, at := range found {
		matched[j] = -1
		next, _ := slices.BinarySearch(truth, at+1)
		for i := max(next-1, 0); i <= next && i < len(truth); i++ {
			if distance := (truth[i] - at).Abs(); distance <= matchWindow+time.Microsecond {
				pairs = append(pairs, pair{distance, i, j})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.distance, b.distance) })
	taken := make([]bool, len(truth))
	for _, p := range pairs {
		if !taken[p.truth] && matched[p.found] < 0 {
			taken[p.truth], matched[p.found] = true, p.truth
		}
	}
	return matched
}
