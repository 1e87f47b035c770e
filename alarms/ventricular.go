package alarms

import (
	"cmp"
	"math"
	"time"

	"ecgd/pipeline"
)

// The kinds for ventricular runs: fast and long, fast and short, and slow and lasting.
const (
	VentricularTachycardia Kind = "ventricular_tachycardia"
	VentricularRun         Kind = "ventricular_run"
	IdioventricularRhythm  Kind = "idioventricular_rhythm"
)

// runAlarm stays up until the heart has been seen to do something else for a while, so that runs in quick succession are one alarm.
type runAlarm struct {
	on                       bool
	onset, end, calm, seenAt time.Duration
	figures                  Evidence
}

// update takes a run that raises the alarm, and one that only keeps it up. Either may be nil.
func (r *runAlarm) update(s *situation, raising, keeping *pipeline.Episode) finding {
	const calmTime = 3 * time.Second
	elapsed := s.Now - r.seenAt
	if r.seenAt = s.Now; !r.on && raising != nil {
		r.on, r.onset, r.figures = true, raising.Onset, runEvidence(s, raising)
	}
	if run := cmp.Or(raising, keeping); r.on && run != nil {
		r.end, r.calm = run.End, 0
	} else if r.on && (s.Quality.Level != pipeline.Unusable || s.Waveform.Quiet > 0) {
		r.calm += elapsed
		// A run that has faded has ended only after that time.
		r.on = r.calm < calmTime && (r.calm > elapsed || s.Now-r.end < 2*calmTime-time.Second)
	}
	if r.on {
		return finding{present, r.onset}
	}
	return finding{absent, r.end}
}

func (r *runAlarm) evidence(*situation) Evidence { return r.figures }

// runEvidence leaves out the beats of a run in which they could not be counted.
func runEvidence(s *situation, run *pipeline.Episode) Evidence {
	figures := Evidence{RateBPM: math.Round(run.RateBPM), Beats: run.Beats, VentricularBeats: run.Beats, DurationS: lengthOf(run).Seconds()}
	if run.Beats == 0 {
		figures.Probability = s.probability()
	}
	return figures
}

// slowerBy is how far under its limit a tachycardia must fall to end.
const slowerBy = 0.9

type ventricularTachycardia struct {
	runAlarm
	limit   *RunLimit
	resumed bool
}

func (r *ventricularTachycardia) assess(s *situation) finding {
	// Fibrillation's own alarm may be slower, or turned off.
	if worse := s.ongoing(pipeline.VentricularFibrillation); worse != nil {
		return r.update(s, worse, worse)
	}
	run := s.latest(pipeline.VentricularRun)
	if run == nil || run.RateBPM > 0 && run.RateBPM < slowerBy*r.limit.AboveBPM {
		return r.update(s, nil, nil)
	}
	long := run.Beats >= r.limit.Beats || run.Beats == 0 && lengthOf(run).Minutes()*run.RateBPM+2 >= float64(r.limit.Beats)
	if long && run.RateBPM > r.limit.AboveBPM || r.resumed && run.Onset == 0 && run.Beats == 0 {
		return r.update(s, run, run)
	}
	return r.update(s, nil, run)
}

func (r *ventricularTachycardia) resume() { r.resumed = true }

type idioventricular struct {
	runAlarm
	limit *EpisodeLimit
	fast  *RunLimit
}

func (r *idioventricular) assess(s *situation) finding {
	run := s.ongoing(pipeline.VentricularRun)
	if run != nil && lengthOf(run) >= r.limit.For && run.RateBPM > 0 && run.RateBPM <= r.fast.AboveBPM && s.Now-run.End < staleAfter {
		return r.update(s, run, run)
	}
	return r.update(s, nil, run)
}

func (r *idioventricular) restart() { r.on = false }

// shortRun is the rule for a fast run that has ended without raising ventricular tachycardia.
type shortRun struct {
	fast *RunLimit
	lingering
}

func (r *shortRun) assess(s *situation) finding {
	if run := find(s.Episodes, pipeline.VentricularRun); run != nil && run.Beats > 0 && run.RateBPM > r.fast.AboveBPM {
		return r.seen(run.Onset, run.End, runEvidence(s, run))
	}
	return r.notSeen(s)
}
