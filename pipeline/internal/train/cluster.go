package main

import (
	"math"
	"math/rand/v2"

	"ecgd/pipeline/internal/classes/thesis"
)

// minMembers keeps any centre from being a copy of a few beats.
const minMembers = 50

// cluster returns at most k centres, by Lloyd's k-means, to three decimals.
func cluster(vectors []thesis.Vector, k int, seed uint64) []thesis.Vector {
	const rounds = 20
	random := rand.New(rand.NewPCG(seed, 0))
	centres := make([]thesis.Vector, k)
	for j := range centres {
		centres[j] = vectors[random.IntN(len(vectors))]
	}
	for range rounds {
		sums, members := make([]thesis.Vector, len(centres)), make([]float64, len(centres))
		for _, v := range vectors {
			j, _ := v.Nearest(centres)
			members[j]++
			for i, x := range v {
				sums[j][i] += x
			}
		}
		centres = centres[:0]
		for j, centre := range sums {
			if members[j] < minMembers {
				continue
			}
			for i, sum := range centre {
				centre[i] = float32(math.Round(1000*float64(sum)/members[j]) / 1000)
			}
			centres = append(centres, centre)
		}
	}
	return centres
}
