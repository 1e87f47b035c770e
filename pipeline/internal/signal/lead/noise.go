package lead

import (
	"cmp"
	"math"
)

// The noise estimator of the paper's section 4.3. Departures from it:
//
//   - The pulse at S1→S2 is left out. It always normalises to 32, so it would make one high
//     pulse count as "two consecutive".
//   - A pulse that is small in millivolts is not noise, however small ave has become.
//     Otherwise an amplifier's own noise would hide an asystole.
//   - Equation 7 divides by ave only up to its value at 60 bpm. Artefacts raise ave, and would hide themselves.
//   - An interval also ends when the pulses stop.
const (
	pulseScale        = 32 // C in equation 7
	degradedThreshold = 6
	unusableThreshold = 12
	calmPulses        = 5

	quietEnvelope   = 0.002
	pulselessWindow = 3 * Second / 2
)

type noiseEstimator struct {
	lastPulse float32 // Pulse2
	lastAt    int64
	intervals [2]noisyInterval // at the two thresholds
}

type noisyInterval struct {
	open       bool
	from, to   int64 // the samples known to be noisy, and not yet marked
	sincePairs int
}

func (n *noiseEstimator) pulse(at int64, height, ave float32) {
	normalised := pulseScale * height / ave // equation 7
	if height < quietEnvelope {
		normalised = 0
	}
	for i, threshold := range [...]float32{degradedThreshold, unusableThreshold} {
		interval := &n.intervals[i]
		if min(normalised, n.lastPulse) > threshold {
			if !interval.open {
				interval.open, interval.from = true, max(n.lastAt, at-pulselessWindow)
			}
			interval.sincePairs = 0
		} else if interval.sincePairs++; interval.sincePairs >= calmPulses-1 {
			interval.open = false
		}
		if interval.open {
			interval.to = at
		}
	}
	n.lastPulse, n.lastAt = normalised, at
}

// mark writes the noisy intervals into the lead's conditions.
func (n *noiseEstimator) mark(l *Lead) {
	now := l.machine.next
	for i, grade := range [...]Grade{Degraded, Unusable} {
		interval := &n.intervals[i]
		if now-n.lastAt > pulselessWindow {
			interval.open = false
		}
		if interval.open {
			interval.to = now
		}
		if interval.to > interval.from {
			l.conditions.worsen(interval.from, interval.to, Condition{grade, l.NoiseCause()})
			interval.from = interval.to
		}
	}
}

// Disturbance names what is wrong with the lead besides motion, if anything is.
func (l *Lead) Disturbance() Cause {
	// Against a QRS complex of 1 mV, these are about 0.12 mV of hum, 0.035 mV of hiss, and a complex of 0.2 mV.
	const mainsOfLevel, muscleOfLevel, weakLevel = 4, 2, 2 * MinLevel
	switch levelPower := l.machine.level * l.machine.level; {
	case l.mainsPower > mainsOfLevel*levelPower && l.mainsPower > l.musclePower:
		return Mains
	case l.musclePower > muscleOfLevel*levelPower:
		return Muscle
	case l.machine.level < weakLevel:
		return Weak
	default:
		return None
	}
}

// HumMV returns the RMS of what the notches have removed in the last second or so.
func (l *Lead) HumMV() float32 { return float32(math.Sqrt(float64(l.mainsPower))) }

// NoiseCause names the likeliest source of the lead's present noise.
func (l *Lead) NoiseCause() Cause { return cmp.Or(l.Disturbance(), Motion) }
