package alarms

import (
	"math"
	"time"
)

// VentricularFibrillation is also the kind for ventricular flutter.
const VentricularFibrillation Kind = "ventricular_fibrillation"

// Motion can look like fibrillation for a moment. This much weight is two seconds at 97 %.
const fibrillationWeight, fibrillationShare = 5, 0.6

// fibrillation finds ventricular fibrillation and flutter, in which there are no beats to count.
type fibrillation struct {
	episode
	limit  *WaveLimit
	streak streak
}

func (r *fibrillation) assess(s *situation) finding {
	w := &s.Waveform
	var goingOn time.Duration
	if r.streak.follow(w) && w.Fibrillation >= likely {
		goingOn = w.At - waveformWindow + waveformLag
		if r.streak.chaos >= fibrillationShare && r.streak.weight >= fibrillationWeight && r.streak.length() >= r.limit.After {
			r.start(r.streak.onset(), Evidence{
				RateBPM: math.Round(float64(w.RateBPM)), DurationS: r.streak.length().Seconds(), Probability: hundredths(float64(r.streak.peak)),
			})
		}
	}
	// Fibrillation and a fast tachycardia shade into each other, so only a plain one ends this alarm.
	organised := w.Ventricular >= likely && w.Fibrillation < 0.05
	return r.update(s, goingOn, organised || w.Ventricular < likely && s.heartInSight())
}
