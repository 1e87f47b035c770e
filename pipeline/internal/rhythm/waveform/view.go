package waveform

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	positions = 144
	// One position stands for this many samples: 16 ms.
	positionSamples = 4
	// WindowSamples is the length of the signal that the network sees: 2.3 s.
	WindowSamples = positions * positionSamples

	// Channels is how many values each position has: the signal, its sharpness, its likeness
	// to the usual beat, and its scale.
	Channels = 4
	// Inputs is the length of the network's input.
	Inputs = positions * Channels

	// The baseline is the mean over 0.5 s, which passes 2 Hz and above unchanged.
	baselineReach = 16
	// Below this the signal is not magnified further, or an amplifier's noise would look like fibrillation.
	leastRMSMV = 0.02
)

// View turns the latest window of one lead into the network's input.
type View struct {
	lead   *lead.Lead
	shapes shapes
	atria  atria
	// usualMV is the height of the usual beat, or 0.
	usualMV float32
	// usualStepMV is its largest change in 8 ms. It rises only slowly.
	usualStepMV float32
	twinAt      int64 // the last beat that was all but the same
	witness
	runOutline outline
	sighting   sighting // of the last detection
	// tallestMV is the height of the largest recent beat, which came at tallestAt.
	tallestMV  float32
	tallestAt  int64
	artefactAt int64 // the last bare spike or step
	// stirred is the last sample at which the lead was blind or deaf, or showed anything between beats,
	// and blinked the last at which it lost a few samples.
	stirred, blinked int64
	lostFrames       float32
	// signal is the last window without its baseline, in millivolts.
	signal              [positions]float32
	rmsMV               float32
	sharpness, likeness [positions]float32
	scratch             [3][WindowSamples + 1]float32
}

// NewView returns a View that knows no beat yet.
func NewView(l *lead.Lead) *View { return &View{lead: l, artefactAt: -captureSamples} }

// Familiarity says how well a beat is known.
type Familiarity uint8

const (
	strange Familiarity = iota
	established
	usual
)

// Learn notes a beat. One that comes in a ventricular episode is not learned from, so that the usual beat
// outlasts the episode.
func (v *View) Learn(at int64, inEpisode bool) Familiarity {
	if at+outlineReach >= v.lead.Smooth.End() {
		return strange
	}
	var o outline
	v.lead.Outline(o[:], at, outlineStride)
	index, result := v.shapes.find(&o), strange
	if index >= 0 && v.shapes.known[index].weightS >= establishedSeconds {
		if result = established; index == 0 {
			result = usual
		}
	}
	if !inEpisode {
		v.shapes.learn(&o, index, at)
		if usual := v.shapes.usual(); usual != nil {
			v.usualMV = usual.heightMV()
		}
	}
	return result
}

// Fill writes the window that ends with the lead into input, which must be Inputs long.
func (v *View) Fill(input []float32) {
	v.decimate()
	gain := 1 / max(v.rmsMV, leastRMSMV)
	var skew float32
	for _, mv := range v.signal {
		skew += mv * mv * mv
	}
	upright := float32(math.Copysign(float64(gain), float64(skew)))

	// The scale alternates between the size in millivolts and the size against the usual beat.
	scales := [2]float32{float32(math.Log(float64(4/gain))) / 2, 0}
	if usual := v.shapes.usual(); usual != nil {
		scales[1] = float32(math.Log(float64(4/gain/(usual.heightMV()+leastRMSMV)))) / 2
	}
	v.measureSharpness(gain)
	v.measureLikeness()
	for i, mv := range &v.signal {
		position, like := input[i*Channels:][:Channels], v.likeness[i]
		position[0], position[1], position[2], position[3] = mv*upright, 1.5*v.sharpness[i], 3*like*like*like, scales[i%2]
	}
}

// measureSharpness sums the second differences of each position, and keeps the sum under 2.
func (v *View) measureSharpness(gain float32) {
	bends := v.scratch[1][:WindowSamples]
	filter.SecondDifference(bends, v.scratch[0][:], v.lead.MV.Last(WindowSamples+2), 1)
	f32.Abs(bends, bends)
	v.sumPositions(v.sharpness[:], bends)
	nn.Compress(v.sharpness[:], v.scratch[0][:positions], gain, 2)
}

// sumPositions fills sums with those of each four samples. It overwrites the first and the last scratch.
func (v *View) sumPositions(sums, samples []float32) {
	pairs := v.scratch[0][:2*len(sums)]
	filter.SumPairs(pairs, v.scratch[2][:], samples)
	filter.SumPairs(sums, v.scratch[2][:], pairs)
}

func (v *View) decimate() {
	means := v.scratch[1][:positions+baselineReach]
	v.sumPositions(means, v.lead.Clean.Last(len(means)*positionSamples))
	f32.Scale(means, means, 1.0/positionSamples)
	var sum, count, energy float32
	for _, mv := range means[:2*baselineReach] {
		sum, count = sum+mv, count+1
	}
	for i := range v.signal {
		if ahead := i + 2*baselineReach; ahead < len(means) {
			sum, count = sum+means[ahead], count+1
		}
		mv := means[i+baselineReach] - sum/count
		v.signal[i], energy = mv, energy+mv*mv
		sum, count = sum-means[i], count-1
	}
	v.rmsMV = float32(math.Sqrt(float64(energy / positions)))
}

// measureLikeness marks where the usual beat shows. Beats that march on through an oscillation betray it as noise.
func (v *View) measureLikeness() {
	clear(v.likeness[:])
	usual := v.shapes.usual()
	if usual == nil {
		return
	}
	start, usualEnergy := v.lead.MV.End()-WindowSamples, f32.SumOfSquares(usual[:])
	// Outlines are tried at every second sample: each half of them is a convolution with slopes one position apart.
	for offset := int64(0); offset < positionSamples; offset += positionSamples / 2 {
		from := start + offset - outlineReach
		slopes := v.scratch[0][:(v.lead.Smooth.End()-from-1)/outlineStride]
		v.lead.Outline(slopes, from+int64(len(slopes))*outlineStride/2, outlineStride)
		products, energies := v.scratch[1][:len(slopes)-outlineSlopes+1], v.scratch[2][:len(slopes)-outlineSlopes+1]
		f32.ConvolveDecimate(products, slopes, usual[:], 1, 0)
		f32.Mul(slopes, slopes, slopes)
		filter.MovingMean(energies, slopes)
		// This is filter.Likeness, for all at once.
		f32.Affine(energies, energies, outlineSlopes/2, usualEnergy/2+1e-9)
		f32.Div(products, products, energies)
		for i, like := range products {
			v.likeness[i] = filter.Greater(v.likeness[i], like)
		}
	}
}

// Idle reports whether the last window is too small to show anything.
func (v *View) Idle() bool { return v.rmsMV < leastRMSMV }

// Swamped reports whether the last window dwarfs the usual beat.
func (v *View) Swamped() bool {
	return v.usualMV > 0 && v.rmsMV > v.usualMV
}
