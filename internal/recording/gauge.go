package recording

import (
	"math"
	"slices"
)

const (
	// A window holds a beat at any rate from 30 bpm.
	windowSeconds = 2

	// A swing is measured within three blocks, which hold a QRS complex and little of the baseline's wander.
	blockSeconds = 0.05

	notchWidthHz, settleSeconds = 8, 0.3
	qrsLowHz, qrsHighHz         = 5, 30

	// A window has a beat if, in the QRS band, its peak stands so far above its median, which for noise is 4 to 5,
	leastPeakOverMedian = 7
	// if that peak is such a share of its swing, which that of a pulse wave is not,
	leastPeakOverSwing = 0.17
	// and if it takes more values than a flag does, or a converter's last bit.
	leastValues = 8

	// A window has waves if it swings by so many of its mean steps. White noise swings by 5.
	leastSwingOverStep = 8
)

// gauge measures the windows of one signal, less its mains hum. Its verdict does not depend on the signal's scale.
type gauge struct {
	rateHz  float64
	notches []notch
	// Two smoothing poles at each edge of the QRS band.
	high, low [2]float64

	origin, held float64
	// lost counts the missing samples in a row, and settling those until the filters can be trusted.
	lost, settling int
	clean, band    []float64
}

// reading is what one window shows. Its swing is 0 if it is flat or missing.
type reading struct {
	swing, level      float64
	hasBeat, hasWaves bool
}

func newGauge(rateHz float64) *gauge {
	g := &gauge{rateHz: rateHz, lost: math.MaxInt / 2}
	// Each mains frequency is notched twice, so that one that is a little off leaves no rest either.
	for _, hz := range []float64{50, 50, 60, 60, 100, 120, 150, 180} {
		if aliasHz := math.Abs(math.Remainder(hz, rateHz)); aliasHz > qrsHighHz {
			g.notches = append(g.notches, newNotch(aliasHz/rateHz, notchWidthHz/rateHz))
		}
	}
	return g
}

func (g *gauge) read(window []float32) (r reading) {
	values := countValues(window)
	if values < 2 {
		g.lost += len(window)
		return r
	}
	if g.filter(window); len(g.clean) < len(window)/2 {
		return r
	}
	block := int(blockSeconds * g.rateHz)
	for from := 0; from < len(g.clean); from += block {
		span := g.clean[from:min(from+3*block, len(g.clean))]
		r.swing = max(r.swing, slices.Max(span)-slices.Min(span))
	}
	peak, small := slices.Max(g.band), 0
	for _, x := range g.band {
		if x*leastPeakOverMedian < peak {
			small++
		}
	}
	var steps float64
	for i := 1; i < len(g.clean); i++ {
		steps += math.Abs(g.clean[i] - g.clean[i-1])
	}
	r.hasWaves = r.swing > leastSwingOverStep*steps/float64(len(g.clean)) && values == leastValues
	r.level = g.origin + (slices.Max(g.clean)+slices.Min(g.clean))/2
	r.hasBeat = small > len(g.band)/2 && peak > leastPeakOverSwing*r.swing && values == leastValues
	return r
}

// filter sets clean to the signal without hum, and band to the magnitude of its QRS band.
func (g *gauge) filter(window []float32) {
	const longestHoldSeconds = 0.02
	highShare, lowShare := 1-math.Exp(-2*math.Pi*qrsHighHz/g.rateHz), 1-math.Exp(-2*math.Pi*qrsLowHz/g.rateHz)
	longestHold := int(longestHoldSeconds * g.rateHz)
	g.clean, g.band = g.clean[:0], g.band[:0]
	for _, sample := range window {
		if isValid(sample) {
			if g.lost > longestHold {
				g.restart(float64(sample))
			}
			g.held, g.lost = float64(sample)-g.origin, 0
		} else if g.lost++; g.lost > longestHold {
			continue
		}
		clean := g.held
		for i := range g.notches {
			clean = g.notches[i].next(clean)
		}
		band := clean
		for i := range 2 {
			g.high[i] += highShare * (band - g.high[i])
			band = g.high[i] - g.low[i]
			g.low[i] += lowShare * band
		}
		if g.settling > 0 {
			g.settling--
		} else {
			g.clean, g.band = append(g.clean, clean), append(g.band, math.Abs(band))
		}
	}
}

func (g *gauge) restart(origin float64) {
	for i := range g.notches {
		g.notches[i].state = [2]float64{}
	}
	g.origin, g.settling, g.high, g.low = origin, int(settleSeconds*g.rateHz), [2]float64{}, [2]float64{}
}

func isValid(x float32) bool { return math.Abs(float64(x)) <= math.MaxFloat32 }

// countValues counts the different values, up to leastValues.
func countValues(window []float32) int {
	seen := make([]float32, 0, leastValues)
	for _, x := range window {
		if isValid(x) && !slices.Contains(seen, x) {
			if seen = append(seen, x); len(seen) == leastValues {
				break
			}
		}
	}
	return len(seen)
}

// notch places its poles and zeros directly. Unlike the pipeline's, it also holds at half the rate, where 50 Hz is at 100 Hz.
type notch struct {
	gain, zero, pole1, pole2 float64
	state                    [2]float64
}

func newNotch(cyclesPerSample, width float64) notch {
	zero, radius := -2*math.Cos(2*math.Pi*cyclesPerSample), math.Exp(-math.Pi*width)
	return notch{gain: (1 + radius*zero + radius*radius) / (2 + zero), zero: zero, pole1: radius * zero, pole2: radius * radius}
}

func (n *notch) next(x float64) float64 {
	x *= n.gain
	y := x + n.state[0]
	n.state = [2]float64{n.zero*x - n.pole1*y + n.state[1], x - n.pole2*y}
	return y
}
