package alarms

import (
	"math"
	"time"

	"ecgd/pipeline"
)

const (
	// waveformWindow is how much signal a verdict of pipeline.Waveform is about.
	waveformWindow = 2300 * time.Millisecond
	// A window is judged ventricular once this much of it is.
	waveformLag  = 1200 * time.Millisecond
	likely, sure = 0.5, 0.9

	// A ventricular alarm clears once the heart has been seen to do something else for this long.
	ventricularClearTime = 3 * time.Second
)

// streak follows a stretch of the waveform's verdicts that say the same.
type streak struct {
	// first and last are the ends of its first and last windows. first is 0 if there is no streak.
	first, last time.Duration
	// weight is the log-odds of the verdicts, less a margin, summed over seconds.
	weight float64
	// chaos is the share of fibrillation in the last few verdicts.
	chaos  float32
	peak   float32
	bpm    float32
	seenAt time.Duration
}

// follow takes a frame's probability, and reports whether it was a new verdict. Weaker verdicts wear a streak down.
func (k *streak) follow(w *pipeline.Waveform) bool {
	const longestStep, surest, mostWeight = 300 * time.Millisecond, 0.999, 8
	// A verdict adds weight only above 73 %, or a wide sinus tachycardia would get there in the end.
	const doubt = 1
	if w.At <= k.seenAt {
		return false
	}
	step := min(w.At-k.seenAt, longestStep)
	probability := w.Ventricular
	if k.seenAt = w.At; probability < likely && k.first == 0 {
		return true
	}
	p := min(max(float64(probability), 1-surest), surest)
	if k.weight = min(k.weight+(math.Log(p/(1-p))-doubt)*step.Seconds(), mostWeight); k.weight <= 0 {
		*k = streak{seenAt: w.At}
	} else if probability >= likely {
		if k.last = w.At; k.first == 0 {
			k.first = w.At
		}
		k.chaos += (w.Fibrillation/probability - k.chaos) / 5
		if probability >= k.peak {
			k.peak, k.bpm = probability, w.RateBPM
		}
	}
	return true
}

func (k *streak) onset() time.Duration { return max(k.first-waveformLag, 0) }

func (k *streak) length() time.Duration { return k.last - k.onset() }

// episode is the life of a ventricular alarm. Noise or a detached electrode does not end it.
type episode struct {
	on bool
	// end is the last time that the rhythm was seen.
	onset, end time.Duration
	calm       time.Duration
	seenAt     time.Duration
	figures    Evidence
	legacy     legacy
}

func (e *episode) start(onset time.Duration, figures Evidence) {
	if !e.on {
		e.on, e.onset, e.figures = true, onset, figures
	}
}

// update takes the last time at which the rhythm was seen to go on, if that is news, or 0.
func (e *episode) update(s *situation, goingOn time.Duration, over bool) finding {
	elapsed := s.Now - e.seenAt
	e.seenAt = s.Now
	if e.legacy.open && !e.on && e.legacy.borneOut(s, elapsed, goingOn > 0, over) {
		e.start(0, Evidence{Probability: hundredths(float64(s.Waveform.Ventricular))})
	}
	e.legacy.open = e.legacy.open && !e.on
	switch {
	case goingOn > 0:
		e.end, e.calm = max(e.end, goingOn), 0
	case e.on && over:
		e.calm += elapsed
		e.on = e.calm < ventricularClearTime
	}
	if e.on {
		return finding{present, e.onset}
	}
	return finding{absent, e.end}
}

func (e *episode) resume() { e.legacy.open = true }

func (e *episode) evidence(*situation) Evidence { return e.figures }

// heartInSight reports whether the signal shows beats that can be relied on, or plainly none.
func (s *situation) heartInSight() bool {
	const organisedFrom = 0.7
	last := s.recent.back(0)
	return s.Waveform.Quiet > 0 || s.Waveform.Organised >= organisedFrom || last.Published && s.Now-last.At < staleAfter && s.Quality.Level != pipeline.Unusable
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }
