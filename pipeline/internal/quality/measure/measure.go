// Package measure works out the seven measures of a lead's quality of Jovanović, Litovski and Pavlović (2015), section 4.
//
// The paper names the first three without defining them, and its sixth adds nothing. Here:
//
//   - A stretch is weak if its whole swing in 2 s, which hold a beat, is below the paper's 0.15 mV.
//   - It is flat if it is constant, railed or missing.
//   - It is spoilt by a spike while the baseline is thrown more than 1 mV from its usual level.
//   - The paper's sixth measure is the sum of the fourth and fifth. Here it counts only the noise
//     that is large in millivolts too, since the paper's estimator goes by the size of the beats alone.
package measure

import (
	"math"
	"slices"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Seconds is the most signal that a Meter takes: the length of the paper's records.
const Seconds = 10

const (
	weakMV = 0.15
	flatMV = 0.002 // below an amplifier's own noise
	// These two were chosen on the PhysioNet/CinC Challenge 2011 records.
	spikeMV, grossMV = 1, 0.8

	// Sizes are taken over blocks of 200 ms. A QRS complex spans two at most, so of three, one is at rest.
	blockSamples, restBlocks = lead.Second / 5, 3
	beatBlocks               = 2 * lead.Second / blockSamples

	// So many frames push the last beat through the filters.
	flushFrames = 6
)

// The measures, in the paper's order. All but the last are shares of the time.
const (
	Weak = iota
	Flat
	Spikes
	Artefact // noise at TH = 12
	Noise    // noise at TH = 6, and not at 12
	Gross    // either, if large
	// RRVariability is equation 8, as a ratio. It is 1 if there are too few beats for it, and at most that.
	RRVariability
	Count
)

// Measures describes one lead.
type Measures [Count]float64

// Meter measures one stretch of one lead. Its work is spread over the calls of Add.
type Meter struct {
	rateHz   float64
	lead     *lead.Lead
	detector detection.Method
	beats    []detection.Beat
	pending  []float32
	received int64
}

// NewMeter returns a Meter for input at rateHz.
func NewMeter(rateHz float64) *Meter {
	l := lead.New(rateHz)
	l.RemoveMains(50, 60)
	return &Meter{rateHz: rateHz, lead: l, detector: detection.NewFSM(l)}
}

// Add takes the next millivolts.
func (m *Meter) Add(mv []float32) {
	for len(mv) > 0 {
		needed := lead.InputFor(m.lead.MV.End()/lead.FrameSamples+1, m.rateHz)
		n := min(needed-m.received, int64(len(mv)))
		m.pending, mv, m.received = append(m.pending, mv[:n]...), mv[n:], m.received+n
		if m.received == needed {
			m.advance()
		}
	}
}

func (m *Meter) advance() {
	m.lead.Advance(m.pending)
	m.beats, m.pending = m.detector.Detect(m.beats), m.pending[:0]
}

// Finish ends the stretch, which must be at least 2 s long. It also returns the commonest cause of its noise or flatness.
func (m *Meter) Finish() (Measures, lead.Cause) {
	blocks := int(math.Round(float64(m.received) / (m.rateHz / lead.RateHz) / blockSamples))
	for m.lead.MV.End() < int64(blocks*blockSamples+flushFrames*lead.FrameSamples) {
		m.advance()
	}
	raw, clean := outlineOf(&m.lead.MV, blocks), outlineOf(&m.lead.Clean, blocks)
	baselineMV := slices.Sorted(slices.Values(raw.means))[blocks/2]

	var measures Measures
	var causes [lead.Missing + 1]int
	count := func(measure int, holds bool) {
		if holds {
			measures[measure]++
		}
	}
	for block := range blocks {
		condition := m.lead.Worst(int64(block*blockSamples), int64((block+1)*blockSamples))
		if !condition.Blind() && raw.swing(block) < flatMV {
			condition.Cause = lead.Flat
		}
		causes[condition.Cause]++
		if count(Flat, condition.Blind()); condition.Blind() {
			continue
		}
		count(Weak, clean.swing(block) < weakMV)
		count(Spikes, filter.Abs(raw.means[block]-baselineMV) > spikeMV)
		count(Artefact, condition.Grade == lead.Unusable)
		count(Noise, condition.Grade == lead.Degraded)
		count(Gross, condition.Grade != lead.Good && slices.Min(around(raw.swings, block, restBlocks)) > grossMV)
	}
	for i := range measures {
		measures[i] /= float64(blocks)
	}
	measures[RRVariability] = rrVariability(m.beats)
	causes[lead.None] = 0
	return measures, lead.Cause(slices.Index(causes[:], slices.Max(causes[:])))
}

// outline holds a few figures for each block of a signal.
type outline struct{ lows, highs, swings, means []float32 }

func outlineOf(signal *lead.History, blocks int) (o outline) {
	for block := range slices.Chunk(signal.Slice(0, int64(blocks*blockSamples)), blockSamples) {
		var sum float32
		for _, mv := range block {
			sum += mv
		}
		low, high := filter.Extremes(block)
		o = outline{append(o.lows, low), append(o.highs, high), append(o.swings, high-low), append(o.means, sum/blockSamples)}
	}
	return o
}

// swing returns the height from trough to crest of the 2 s around a block.
func (o outline) swing(block int) float32 {
	return slices.Max(around(o.highs, block, beatBlocks)) - slices.Min(around(o.lows, block, beatBlocks))
}

// around returns n values, centred on one as far as the ends allow.
func around(values []float32, centre, n int) []float32 {
	return values[max(0, min(centre-n/2, len(values)-n)):][:n]
}

func rrVariability(beats []detection.Beat) float64 {
	if len(beats) < 3 {
		return 1
	}
	var squares float64
	for i := 2; i < len(beats); i++ {
		change := float64(beats[i].At - 2*beats[i-1].At + beats[i-2].At)
		squares += change * change
	}
	mean := float64(beats[len(beats)-1].At-beats[0].At) / float64(len(beats)-1)
	return min(math.Sqrt(squares/float64(len(beats)-2))/mean, 1)
}
