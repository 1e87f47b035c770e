package main

import (
	"math"
	"math/rand/v2"
)

// dice draws the random choices of one scene.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) sign() float64                     { return float64(2*d.IntN(2) - 1) }

// ratio is spread evenly over the ratios between low and high.
func (d dice) ratio(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func pick[T any](d dice, from []T) T { return from[d.IntN(len(from))] }
