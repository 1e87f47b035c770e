package synth

import (
	"math"
	"math/rand/v2"
)

// Each use of random numbers has its own stream, so that changing one leaves the others as they were.
const (
	heartStream = iota
	oscillationStream
	firstLeadStream
)

func newRandom(seed uint64, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(stream)))
}

// drift is a smooth random curve with an RMS of 1: it eases between normal values at uneven times.
type drift struct {
	random             *rand.Rand
	meanStep           float64
	from, to, at, step float64
}

// easedRMS is the RMS of a smoothstep between independent unit normal values.
var easedRMS = math.Sqrt(26.0 / 35)

func newDrift(random *rand.Rand, turnsPerSecond, rateHz float64) drift {
	return drift{random: random, meanStep: turnsPerSecond / rateHz, at: 1}
}

func (d *drift) next() float64 {
	if d.at += d.step; d.at >= 1 {
		d.from, d.to = d.to, d.random.NormFloat64()/easedRMS
		d.at, d.step = 0, d.meanStep/(0.5+d.random.Float64())
	}
	return d.from + (d.to-d.from)*ease(d.at)
}

// ease rises smoothly from 0 to 1 as u does.
func ease(u float64) float64 {
	if u >= 1 {
		return 1
	}
	return u * u * (3 - 2*u)
}
