package alarms

import (
	"math"
	"time"

	"ecgd/pipeline"
)

// VentricularTachycardia is the kind for a fast run of ventricular beats.
const VentricularTachycardia Kind = "ventricular_tachycardia"

const (
	// The weight that the waveform needs to raise the alarm alone, which is a second at 92 %, and to keep it up.
	runWeight, holdWeight = 1.5, 1
	// Beats in noise need the waveform to give them at least this probability.
	runBacking = 0.3
)

// ventricularRun finds ventricular tachycardia in two ways. The beats' classes show slow and narrow runs, and the
// waveform shows fast and lasting ones, which the detector miscounts or the gate withholds.
type ventricularRun struct {
	episode
	limit  *RunLimit
	streak streak
	// backedAt and noisyAt are the last times that the waveform reached runBacking, and that the quality was not good.
	backedAt, noisyAt time.Duration
	runBeat           time.Duration
}

func (r *ventricularRun) assess(s *situation) finding {
	w := &s.Waveform
	if w.Ventricular >= runBacking {
		r.backedAt = w.At
	}
	if s.Quality.Level != pipeline.Good {
		r.noisyAt = s.Settled
	}
	goingOn := r.inWaveform(s)
	for i := len(s.Beats) - 1; i >= 0; i-- {
		goingOn = max(goingOn, r.inBeats(s, i))
	}
	if w.RunBeat > r.runBeat {
		r.runBeat, goingOn = w.RunBeat, max(goingOn, r.inRun(s))
	}
	return r.update(s, goingOn, r.slowed(w) || w.Ventricular < likely && s.heartInSight())
}

// neededWeight asks more of a streak that is never quite sure, that comes before the usual beat is known, or in
// which the classifier sees other beats. These delay the alarm and cannot prevent it, since a lasting run outweighs them.
func (r *ventricularRun) neededWeight(s *situation) float64 {
	const certain, learningTime, edge, most = 0.99, 7 * time.Second, 300 * time.Millisecond, 6
	const unsureWeight, learningWeight, ownBeatWeight = 1, 3, 0.5
	weight := runWeight
	if r.streak.peak < certain {
		weight += unsureWeight
	}
	if s.Now < learningTime {
		weight += learningWeight
	}
	for i := 0; weight < most && i < len(s.recent.ring) && s.recent.back(i).At > r.streak.onset()+edge; i++ {
		if beat := s.recent.back(i); isOwn(beat) && beat.Class != pipeline.Unclassified {
			weight += ownBeatWeight
		}
	}
	return min(weight, most)
}

// slowed reports whether the rhythm is still ventricular, but well below the limit.
func (r *ventricularRun) slowed(w *pipeline.Waveform) bool {
	return w.Ventricular >= likely && w.RateBPM > 0 && float64(w.RateBPM) < 0.9*r.limit.AboveBPM
}

// inRun returns the time of a beat that has continued a run, or 0 if the run is well below the limit.
// It raises no alarm, but keeps one up for as long as the rhythm has not changed.
func (r *ventricularRun) inRun(s *situation) time.Duration {
	if beat := s.recent.back(0); beat.RR > 0 && 1/beat.RR.Minutes() < 0.9*r.limit.AboveBPM {
		return 0
	}
	return r.runBeat
}

// inWaveform returns the time up to which the waveform shows a run, or 0.
func (r *ventricularRun) inWaveform(s *situation) time.Duration {
	w := &s.Waveform
	if !r.streak.follow(w) || w.Ventricular < likely {
		return 0
	}
	bpm, length := float64(r.streak.bpm), r.streak.length()
	if beats := int(length.Minutes()*bpm + 1); r.streak.weight >= r.neededWeight(s) && bpm > r.limit.AboveBPM && beats >= r.limit.Beats {
		r.start(r.streak.onset(), Evidence{
			RateBPM: math.Round(bpm), Beats: beats, DurationS: length.Seconds(), Probability: hundredths(float64(r.streak.peak)),
		})
	}
	if r.streak.weight < holdWeight || r.slowed(w) {
		return 0
	}
	return w.At - waveformWindow + waveformLag
}

// inBeats returns the time of recent.back(newest) if a run ends with it, or 0.
func (r *ventricularRun) inBeats(s *situation, newest int) time.Duration {
	count, published := r.limit.Beats, 0
	for i := range count {
		beat := s.recent.back(newest + i)
		if beat.Class != pipeline.Ventricular || beat.RR == 0 && i < count-1 {
			return 0
		}
		if beat.Published {
			published++
		}
	}
	first, last := s.recent.back(newest+count-1).At, s.recent.back(newest).At
	bpm := float64(count-1) / (last - first).Minutes()
	if plain := published == count && r.noisyAt < first; bpm <= r.limit.AboveBPM || !plain && r.backedAt <= first {
		return 0
	}
	r.start(first, Evidence{RateBPM: math.Round(bpm), Beats: count, VentricularBeats: count, DurationS: (last - first).Seconds()})
	return last
}
