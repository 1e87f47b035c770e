package alarms

import (
	"math"
	"time"

	"ecgd/pipeline"
)

// The kinds for fibrillation. The ventricular one is also that for flutter.
const (
	VentricularFibrillation Kind = "ventricular_fibrillation"
	AtrialFibrillation      Kind = "atrial_fibrillation"
)

// lasting is an alarm that stays up for as long as the episode that raised it.
type lasting struct {
	on         bool
	onset, end time.Duration
	// from is the earliest that an episode counts from.
	from, seenAt time.Duration
}

func (l *lasting) follow(s *situation, kind pipeline.EpisodeKind, shortest time.Duration) finding {
	l.seenAt = s.Now
	e := s.latest(kind)
	if e != nil {
		l.onset, l.end = max(e.Onset, l.from), e.End
	}
	// The last frame ends every episode, and is no evidence that it is over.
	if l.on = e != nil && (l.on || l.end-l.onset >= shortest); l.on {
		return finding{present, l.onset}
	}
	return finding{absent, l.end}
}

type fibrillation struct {
	lasting
	limit   *WaveLimit
	resumed bool
}

func (r *fibrillation) assess(s *situation) finding {
	shortest := r.limit.After
	if r.resumed && s.Now <= judgingTime {
		shortest = 0
	}
	// One that fades into a silence hands over to asystole, so that no moment is without a high alarm.
	if r.on && s.ongoing(pipeline.VentricularFibrillation) == nil && s.ongoing(pipeline.Pause) != nil && !s.anyActive(Asystole) {
		return finding{present, r.onset}
	}
	return r.follow(s, pipeline.VentricularFibrillation, shortest)
}

func (r *fibrillation) resume() { r.resumed = true }

func (r *fibrillation) evidence(s *situation) Evidence {
	return Evidence{RateBPM: math.Round(float64(s.Waveform.RateBPM)), DurationS: (r.end - r.onset).Seconds(), Probability: s.probability()}
}

func (s *situation) probability() float64 {
	return math.Round(100*float64(s.Waveform.Ventricular)) / 100
}

type atrialFibrillation struct {
	lasting
	limit *EpisodeLimit
}

func (r *atrialFibrillation) assess(s *situation) finding {
	return r.follow(s, pipeline.AtrialFibrillation, r.limit.For)
}

func (r *atrialFibrillation) restart() { r.on, r.from = false, r.seenAt }

func (r *atrialFibrillation) evidence(s *situation) Evidence {
	bpm, _, _ := s.intervals.rate(variabilityIntervals)
	percent, _ := s.intervals.variabilityPercent(variabilityIntervals)
	return Evidence{RateBPM: math.Round(bpm), VariabilityPercent: math.Round(percent), DurationS: (r.end - r.onset).Seconds()}
}
