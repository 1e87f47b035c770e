package rhythm

import (
	"math"
	"time"
)

const (
	// waveformWindow is how much signal a verdict is about.
	waveformWindow = 2300 * time.Millisecond
	// A window is judged ventricular once this much of it is.
	waveformLag  = 1200 * time.Millisecond
	likely, sure = 0.5, 0.9

	// A ventricular emergency has ended once the heart has been seen to do something else for this long.
	calmTime = 3 * time.Second
)

// streak follows a stretch of the waveform's verdicts that say "ventricular".
type streak struct {
	// first and last are the ends of its first and last windows. first is 0 if there is no streak.
	first, last time.Duration
	// weight is the log-odds of the verdicts, less a margin, summed over seconds.
	weight float64
	// chaos is the share of fibrillation in the last few verdicts.
	chaos, peak float32
	// bpm is the rate in the surest window, until that has passed.
	bpm   float32
	bpmAt time.Duration
	// backedAt is the last verdict that leaned that way at all.
	seenAt, backedAt time.Duration
}

// follow takes a frame, and reports whether it has a new verdict. Weaker verdicts wear a streak down.
func (k *streak) follow(s *Signal) bool {
	const longestStep, surest, mostWeight = 300 * time.Millisecond, 0.999, 8
	// A verdict adds weight only above 73 %, or a wide sinus tachycardia would get there in the end.
	const doubt = 1
	if s.VerdictAt <= k.seenAt {
		return false
	}
	step := min(s.VerdictAt-k.seenAt, longestStep)
	if k.seenAt = s.VerdictAt; s.Ventricular >= likely {
		k.backedAt = s.VerdictAt
	}
	if s.Ventricular < likely && k.first == 0 {
		return true
	}
	p := min(max(float64(s.Ventricular), 1-surest), surest)
	if k.weight = min(k.weight+(math.Log(p/(1-p))-doubt)*step.Seconds(), mostWeight); k.weight <= 0 {
		*k = streak{seenAt: k.seenAt, backedAt: k.backedAt}
	} else if s.Ventricular >= likely {
		if k.last = s.VerdictAt; k.first == 0 {
			k.first = s.VerdictAt
		}
		k.chaos += (s.Fibrillation/s.Ventricular - k.chaos) / 5
		if k.peak = max(k.peak, s.Ventricular); s.Ventricular == k.peak || s.VerdictAt-k.bpmAt > waveformWindow {
			k.bpm, k.bpmAt = s.BPM, s.VerdictAt
		}
	}
	return true
}

// skips reports whether an interval holds two of the streak's waves, so that the detector has missed a beat.
func (k *streak) skips(interval time.Duration) bool {
	return k.weight >= holdWeight && math.Abs(interval.Minutes()*float64(k.bpm)-2) < 0.2
}

func (k *streak) onset() time.Duration { return max(k.first-waveformLag, 0) }

// backed reports whether the waveform has leaned towards a ventricular rhythm since a time.
func (a *Account) backed(since time.Duration) bool { return a.streak.backedAt > since }

// seenUntil is the time up to which the last verdict shows its rhythm.
func (s *Signal) seenUntil() time.Duration { return s.VerdictAt - waveformWindow + waveformLag }

// heartInSight reports whether the signal shows beats that can be relied on, or plainly none.
func (a *Account) heartInSight() bool {
	const organisedFrom, staleAfter = 0.7, 5 * time.Second
	s, last := &a.signal, &a.recent[0]
	return s.Quiet > 0 || s.Organised >= organisedFrom || last.Published && s.Now-last.At < staleAfter && !s.Unusable
}

// legacy is an emergency from before a restart, while it is neither borne out nor ruled out. It is ruled out
// only as it would have ended, so it outlasts noise and a missing signal.
type legacy struct {
	open bool
	// signs is the time for which the rhythm has seemed to go on, less that for which it has not.
	signs, calm, seenAt time.Duration
}

func (l *legacy) borneOut(now, elapsed time.Duration, goingOn, over bool) bool {
	const signLasts, enough = 700 * time.Millisecond, 1200 * time.Millisecond
	if !l.open {
		return false
	}
	if goingOn {
		l.seenAt = now
	}
	if l.seenAt > 0 && now-l.seenAt < signLasts {
		l.signs += elapsed
		return l.signs >= enough
	}
	if l.signs = max(l.signs-elapsed, 0); over {
		l.calm += elapsed
	}
	l.open = l.calm < calmTime
	return false
}
