package synth

import (
	"math"
	"math/rand/v2"
)

// noiseFadeS is how long a new level of noise takes to set in. A step would look like a QRS complex.
const noiseFadeS = 0.25

// noiseSource makes the noise of one lead.
type noiseSource struct {
	rateHz     float64
	random     *rand.Rand
	mainsPhase float64

	wander               drift
	fibres, tone, effort drift
	sway, jolt, rub, tug drift
}

func newNoiseSource(script *Script, lead int) noiseSource {
	random, rateHz := newRandom(script.Seed, firstLeadStream+lead), script.RateHz
	curve := func(turnsPerSecond float64) drift { return newDrift(random, turnsPerSecond, rateHz) }
	return noiseSource{
		rateHz: rateHz, random: random, mainsPhase: 2 * math.Pi * random.Float64(),
		wander: curve(0.7),
		fibres: curve(220), tone: curve(70), effort: curve(1.5),
		sway: curve(3), jolt: curve(11), rub: curve(28), tug: curve(2),
	}
}

// addTo adds noise to mv, which starts at sample first of the signal and sample sinceChange of its segment.
func (n *noiseSource) addTo(mv []float32, first, sinceChange int64, before, now Noise) {
	for i := range mv {
		mv[i] += float32(now.AmplifierMV * n.random.NormFloat64())
	}
	if now.isQuiet() && (before.isQuiet() || float64(sinceChange) > noiseFadeS*n.rateHz) {
		return
	}
	mainsHz := now.MainsHz
	if now.MainsMV == 0 {
		mainsHz = before.MainsHz
	}
	for i := range mv {
		fade := ease(float64(sinceChange+int64(i)) / (noiseFadeS * n.rateHz))
		level := func(from, to float64) float64 { return from*(1-fade) + to*fade }
		sum := level(before.WanderMV, now.WanderMV)*n.wander.next() +
			level(before.MuscleMV, now.MuscleMV)*n.muscle() +
			level(before.MotionMV, now.MotionMV)*n.motion()
		if mains := level(before.MainsMV, now.MainsMV); mains != 0 {
			sum += mains * math.Sqrt2 * math.Sin(n.mainsPhase+2*math.Pi*mainsHz*float64(first+int64(i))/n.rateHz)
		}
		mv[i] += float32(sum)
	}
}

func (n Noise) isQuiet() bool {
	return n.WanderMV == 0 && n.MainsMV == 0 && n.MuscleMV == 0 && n.MotionMV == 0
}

// In both mixes the squares of each set of weights add up to 1, which keeps the RMS at 1.

// muscle is a broad hiss that comes in bursts.
func (n *noiseSource) muscle() float64 {
	return (0.8*n.fibres.next() + 0.6*n.tone.next()) * (0.917 + 0.4*n.effort.next())
}

// motion is a swaying baseline with bursts of swings as steep as a QRS complex.
func (n *noiseSource) motion() float64 {
	swings := (0.917*n.jolt.next() + 0.4*n.rub.next()) * (0.8 + 0.6*n.tug.next())
	return 0.8*n.sway.next() + 0.6*swings
}
