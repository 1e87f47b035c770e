package lead

import (
	"fmt"
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/internal/base/resample"
	"ecgd/pipeline/internal/signal/filter"
)

const (
	// A loss this short hides no QRS complex, and is bridged.
	bridgedSeconds = 0.04
	// Fibrillation clips for less than this; a saturated amplifier stays longer.
	railedSeconds = 0.4
	railedMV      = 1
	// Longer than the baseline between two beats at 30 bpm, and shorter than a pause.
	flatSeconds = 1.7
	// The widest input range is the ADS1298's at gain 1 and 4 V. Anything beyond is not a measurement.
	maxInputMV = 5000
)

// CheckRate returns an error if a Lead cannot take input at this rate.
func CheckRate(inputHz float64) error {
	const leastHz, mostHz = 50, 16000
	if inputHz >= leastHz && inputHz <= mostHz {
		return nil
	}
	return fmt.Errorf("a sampling rate of %g Hz is outside %d to %d Hz", inputHz, leastHz, mostHz)
}

// InputFor returns how many samples at inputHz it takes, from the start, to complete so many frames.
func InputFor(frames int64, inputHz float64) int64 {
	const lookaheadSamples = 7 // the resampler reads six samples of the lower rate ahead
	ratio := inputHz / RateHz
	return int64(math.Ceil(float64(frames*FrameSamples)*ratio + lookaheadSamples*max(ratio, 1)))
}

// intake brings a lead to RateHz, and finds the stretches that say nothing of the heart.
type intake struct {
	rateHz    float64
	resampler *resample.Resampler
	filled    []float32 // input without its losses, and not yet resampled
	ready     []float32 // resampled, and not yet taken

	started bool
	// offsetMV is taken from the input. It is set at the start and after each loss so that
	// the signal goes on from where it was, and no filter sees a step.
	offsetMV   float32
	lastMV     float32 // as it came in
	baselineMV float32
	// The current runs, in input samples.
	lost, constant int64
}

// add takes one frame's input. It returns why the lead is blind, if it is, and for how many seconds it has been.
func (in *intake) add(samples []float32) (Cause, float64) {
	from := len(in.filled)
	in.filled = slices.Grow(in.filled, len(samples))[:from+len(samples)]
	bridged, longestLoss := int64(bridgedSeconds*in.rateHz), int64(0)
	if in.started && in.lost == 0 && f32.SumOfSquares(samples) < maxInputMV*maxInputMV/2 {
		in.addSound(in.filled[from:], samples)
	} else {
		longestLoss = in.addEach(in.filled[from:], samples, bridged)
	}

	constantSeconds := float64(in.constant) / in.rateHz
	switch {
	case longestLoss > bridged || !in.started:
		return Missing, float64(longestLoss) / in.rateHz
	case constantSeconds >= railedSeconds && filter.Abs(in.lastMV-in.baselineMV) > railedMV:
		return Railed, constantSeconds
	case constantSeconds >= flatSeconds:
		return Flat, constantSeconds
	case in.constant < 2:
		in.baselineMV += (in.lastMV - in.baselineMV) / 20 // over about 2 s
	}
	return None, 0
}

// addEach fills dst from samples, of which any may be lost, and returns the longest loss.
func (in *intake) addEach(dst, samples []float32, bridged int64) (longestLoss int64) {
	for i, mv := range samples {
		if !(mv*mv <= maxInputMV*maxInputMV) {
			in.lost++
			longestLoss = max(longestLoss, in.lost)
			dst[i] = in.lastMV - in.offsetMV
			continue
		}
		if in.lost > bridged || !in.started {
			in.offsetMV += mv - in.lastMV
			in.started, in.baselineMV, in.constant = true, mv, 0
		}
		if in.constant++; mv != in.lastMV {
			in.constant = 0
		}
		in.lost, in.lastMV, dst[i] = 0, mv, mv-in.offsetMV
	}
	return longestLoss
}

// addSound is a quicker addEach, for when no sample is lost.
func (in *intake) addSound(dst, samples []float32) {
	f32.AddScalar(dst, samples, -in.offsetMV)
	last := len(samples) - 1
	runStart := last
	for runStart > 0 && samples[runStart-1] == samples[last] {
		runStart--
	}
	if runStart > 0 || samples[0] != in.lastMV {
		in.constant = -1
	}
	in.constant, in.lastMV = in.constant+int64(len(samples)-runStart), samples[last]
}

// peek returns the next n samples at RateHz. Past the input's end, it holds the last value.
func (in *intake) peek(n int) []float32 {
	in.ready, in.filled = in.resampler.Append(in.ready, in.filled), in.filled[:0]
	for len(in.ready) < n {
		in.ready = in.resampler.Append(in.ready, append(in.filled, in.lastMV-in.offsetMV))
	}
	return in.ready[:n]
}

func (in *intake) discard(n int) { in.ready = in.ready[:copy(in.ready, in.ready[n:])] }
