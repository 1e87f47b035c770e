package main

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// The noise records, in the order of nstdb's names.
const (
	motion = iota
	muscle
	wander
)

// labelNoise keeps of the electrode motion what the stress records do not hold: the first five minutes,
// and then every second pair of minutes.
func labelNoise(t *take, path string) error {
	const minute = 60 * lead.Second
	for i := 0; i < len(t.mv) && filepath.Base(path) == "em"; i++ {
		kept := slices.Clone(t.mv[i][:5*minute])
		for from := 7 * minute; from+2*minute <= len(t.mv[i]); from += 4 * minute {
			piece := t.mv[i][from : from+2*minute]
			f32.AddScalar(piece, piece, kept[len(kept)-1]-piece[0])
			kept = append(kept, piece...)
		}
		t.mv[i] = kept
	}
	return nil
}

// mix adds a noise to the start of a signal. Its last value stays, so that its end makes no step.
func mix(mv, noise []float32, gain float64) {
	f32.AddScaled(mv[:len(noise)], float32(gain), noise)
	f32.AddScalar(mv[len(noise):], mv[len(noise):], float32(gain)*noise[len(noise)-1])
}

// spread returns the RMS of a signal above 1 Hz.
func spread(mv []float32) float64 {
	highPass, energy := filter.HighPass(1, lead.RateHz), 0.0
	for i, x := range mv {
		if x != x {
			continue
		}
		if i == 0 {
			highPass.Settle(float64(x))
		}
		y := highPass.Next(float64(x))
		energy += y * y
	}
	return math.Sqrt(energy/float64(len(mv))) + 1e-4
}

// recorded returns n samples of a noise record, at a random pace up to fastest, and in either direction.
func (c *corpus) recorded(d dice, kind, n int, fastest float64) []float32 {
	// The second channels are about a third of the size of the first.
	channel := d.IntN(2)
	source, gain := c.takes[nstdb][kind].mv[channel], float32(d.sign())*float32(1+2*channel)
	pace := d.ratio(0.75, fastest)
	source = source[d.IntN(len(source)-int(pace*float64(n))-2):]
	noise := make([]float32, n)
	for i := range noise {
		at := float64(i) * pace
		whole := int(at)
		noise[i] = gain * (source[whole] + float32(at-float64(whole))*(source[whole+1]-source[whole]))
	}
	if d.chance(0.5) {
		slices.Reverse(noise)
	}
	f32.AddScalar(noise, noise, -noise[0])
	return noise
}

var white = sync.OnceValue(func() []float32 {
	random, noise := rand.New(rand.NewPCG(0, 0)), make([]float32, 1<<18)
	for i := range noise {
		noise[i] = float32(random.NormFloat64())
	}
	return noise
})

// hiss returns n samples of white noise with an RMS of 1, which must not be changed.
func hiss(d dice, n int) []float32 { return white()[d.IntN(len(white())-n):][:n] }

// tremor is the rhythmic artefact of shaking, scratching or brushing teeth, most often at the 4 to 7 Hz
// of Parkinson's disease. Its peaks are about 1.
func tremor(d dice, n int) []float32 {
	noise, hz, overtone, unrest := make([]float32, n), d.ratio(2, 10), d.between(0, 0.6)*d.Float64(), d.Float64()
	if d.chance(0.5) {
		hz = d.between(4, 7)
	}
	var phase, drift, swell float64
	for i, x := range hiss(d, n) {
		drift, swell = 0.98*drift+0.025*unrest*float64(x), 0.99*swell+0.05*unrest*d.NormFloat64()
		phase += 2 * math.Pi * hz * (1 + drift) / lead.RateHz
		sin, cos := math.Sincos(phase)
		noise[i] = float32(math.Exp(swell) * sin * (1 + 2*overtone*cos))
	}
	return noise
}

// steps is the artefact of walking or running: much the same jolt, about 1 high, at each footfall.
func (c *corpus) steps(d dice, n int) []float32 {
	period := 60 / d.between(85, 195)
	jolts := [2][]float32{c.jolt(d, period)}
	if jolts[1] = jolts[0]; d.chance(0.4) { // the feet differ
		jolts[1] = c.jolt(d, period)
	}
	noise, jitter, unevenness, size := make([]float32, n+len(jolts[0])), d.ratio(0.005, 0.05), d.between(0.05, 0.35), 0.0
	for at, foot := 0, 0; at < n; at, foot = at+samples(period*(1+jitter*d.NormFloat64())), 1-foot {
		size += 0.3 * (1 - size)
		mix(noise[at:], jolts[foot], size*math.Exp(unevenness*d.NormFloat64()))
		if d.chance(0.5) {
			mix(noise[at:], c.jolt(d, period), size*unevenness)
		}
	}
	return noise[:n]
}

// jolt is a piece of recorded motion, or a few blunt waves, tapered to nothing at both ends.
func (c *corpus) jolt(d dice, period float64) []float32 {
	jolt := make([]float32, samples(1.4*period))
	if d.chance(0.5) {
		jolt = c.recorded(d, motion, len(jolt), 2.5)
	} else {
		for range 2 + d.IntN(4) {
			wave{0, d.ratio(0.08, 0.4), d.sign() * d.ratio(0.3, 1), bell}.draw(jolt, period*d.between(0.3, 1.1), 1)
		}
	}
	for i := range jolt {
		x := float32(i) / float32(len(jolt)-1)
		jolt[i] *= 4 * x * (1 - x)
	}
	f32.Scale(jolt, jolt, 1/(f32.Max(jolt)-f32.Min(jolt)+1e-6))
	return jolt
}

// clip passes a signal through an amplifier that blocks its offset and saturates, at about limitMV.
func clip(d dice, mv []float32, limitMV float64) {
	low, high, baseline := float32(-limitMV*d.ratio(0.7, 1.4)), float32(limitMV*d.ratio(0.7, 1.4)), mv[0]
	for i, x := range mv {
		if x == x && baseline == baseline {
			baseline += (x - baseline) / (lead.Second / 2)
			mv[i] = max(low, min(x-baseline, high))
		}
	}
}

// pops are the steps and spikes of a poor contact, most of them 0.3 to 6 high.
func pops(d dice, n int) []float32 {
	noise := make([]float32, n)
	for range 1 + d.IntN(12) {
		at, height := d.IntN(n), d.sign()*d.ratio(0.3, 6)
		rise, fall := d.ratio(0.3, 8), d.ratio(15, 300)
		if d.chance(0.3) {
			rise, fall, height = 0.2, d.ratio(0.3, 1.2), height*d.ratio(1, 20)
		}
		for i := 0; at+i < n && float64(i) < 6*fall; i++ {
			noise[at+i] += float32(height * (1 - math.Exp(-float64(i+1)/rise)) * math.Exp(-float64(i)/fall))
		}
	}
	return noise
}
