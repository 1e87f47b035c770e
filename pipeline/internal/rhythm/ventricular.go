package rhythm

import (
	"math"
	"time"
)

const (
	// So many ventricular beats in a row are a sustained run: one that noise does not end.
	sustainedBeats = 5
	// A streak of this weight keeps a run going, and lets withheld beats count towards one.
	holdWeight = 1
	// Beats are fast above 100 bpm.
	fastInterval = 600 * time.Millisecond
)

// ventricularRun finds couplets and runs. The beats' classes show slow and narrow ones. The waveform shows
// fast ones, which the classifier misnames, the detector miscounts or the gate withholds.
type ventricularRun struct {
	// Episode has no Beats before a run, or while it is uncounted.
	Episode
	uncounted, sustained bool
	// withheld says that the gate held one of its beats back. Then it counts only if it becomes sustained.
	withheld bool
	// times holds the run's last beats, newest first, of which chain came with nothing between. bpm is their rate, or the waveform's.
	times [sustainedBeats]time.Duration
	chain int
	bpm   float64
	// others counts the beats since its last, and calm the time for which another rhythm has shown.
	others  int
	calm    time.Duration
	legacy  legacy
	kinAt   time.Duration
	endedAt time.Duration // the last sustained run
	noisyAt time.Duration // the last time that the quality was not good
}

// lacksBacking reports whether a beat would make a run in noise a sustained one. Only the waveform may.
func (r *ventricularRun) lacksBacking(beat *Beat) bool {
	first := r.times[sustainedBeats-2]
	return !r.sustained && r.Beats >= sustainedBeats-1 && beat.At-first < (sustainedBeats-1)*fastInterval && r.noisyAt >= first
}

func (r *ventricularRun) take(a *Account, beat *Beat) {
	if beat.Kin {
		r.kinAt = a.signal.Now
	}
	member := !a.Fibrillating() && beat.Class == 'V' && (beat.Published || r.sustained || a.streak.weight >= holdWeight)
	// Ventricular beats that are further apart are escapes.
	longest := 3 * time.Second
	if r.others > 0 || !member {
		longest = fastInterval
	}
	// A tachycardia goes on through a beat that the sinus node captures.
	captured := r.Beats == sustainedBeats-1 && r.others == 0 && a.streak.weight >= holdWeight
	if joined := beat.RR > 0 && beat.RR < longest; !r.sustained && (!member && !captured || !joined) {
		r.withheld = r.withheld || !member && beat.Class == 'V' // it was not seen to end
		r.close(a)
	}
	switch {
	case member:
		r.add(beat)
	case r.sustained && beat.Published && beat.Class != 'Q' && !a.signal.Unusable && (a.own.at[0] == beat.At || a.signal.Ventricular < likely):
		r.close(a)
	case r.sustained || r.Beats > 0:
		r.others++
	}
}

func (r *ventricularRun) add(beat *Beat) {
	if broken := r.others > 0 || beat.RR == 0 || r.sustained && !beat.Published; broken {
		r.chain, r.uncounted = 0, r.uncounted || r.Beats > 0 && (r.others > 1 || beat.RR == 0 || !r.sustained)
	}
	copy(r.times[1:], r.times[:])
	r.times[0], r.chain = beat.At, min(r.chain+1, len(r.times))
	if n := r.chain - 1; n > 0 && (!r.sustained || r.chain == len(r.times)) {
		r.bpm = float64(n) / (beat.At - r.times[n]).Minutes()
	}
	switch {
	case r.uncounted:
		r.End = max(r.End, beat.At)
	case r.Beats == 0:
		r.Episode = beginWith(VentricularRun, beat)
	default:
		r.extend(r.others+1, beat.At)
	}
	r.withheld = r.withheld || !beat.Published
	r.uncounted = r.uncounted || r.withheld && r.Beats == sustainedBeats
	r.others, r.calm, r.sustained = 0, 0, r.sustained || r.uncounted || r.Beats >= sustainedBeats
}

func (r *ventricularRun) advance(a *Account, news bool, elapsed time.Duration) {
	s, k := &a.signal, &a.streak
	if !s.Good {
		r.noisyAt = s.Settled
	}
	if s.Unusable {
		a.own.doubtAt = s.Settled
	}
	if a.Fibrillating() {
		r.giveWay(a)
		return
	}
	marching := a.own.marching(s.Now)
	shown := news && s.Ventricular >= likely && k.weight >= holdWeight && !marching
	over := marching || s.Ventricular < likely && a.heartInSight()
	if !r.sustained && k.first > 0 && k.weight >= neededWeight(a) {
		r.beginFromWaveform(a)
	}
	if !r.sustained && r.legacy.borneOut(s.Now, elapsed, shown || r.kinAt+elapsed == s.Now && r.kinAt > 0, over) {
		r.beginUncounted(0, s.Settled, max(float64(s.BPM), r.bpm))
	}
	switch {
	case !r.sustained:
		if r.Beats > 0 && s.Now-r.End > 2*calmTime {
			r.close(a)
		}
	case shown:
		if r.calm = 0; s.seenUntil() > r.End+2*fastInterval {
			r.End, r.bpm, r.uncounted = s.seenUntil(), float64(s.BPM), true
		}
	case over:
		if r.calm += elapsed; r.calm >= calmTime {
			r.close(a)
		}
	}
	r.legacy.open = r.legacy.open && !r.sustained
}

// giveWay ends a run that has turned into fibrillation. One that was only its beginning is no episode.
func (r *ventricularRun) giveWay(a *Account) {
	if r.sustained && a.fibrillation.Onset-r.Onset > waveformWindow {
		r.End, r.uncounted = min(r.End, a.fibrillation.Onset), true
	} else {
		r.sustained, r.withheld = false, true
	}
	r.close(a)
	a.own.stretch, r.legacy.open = Episode{}, false
}

// neededWeight is a second at 92 %. It asks more of a streak that is never quite sure, or comes in motion or before the usual beat is known,
// or whose beats are narrow. None outweighs beats that are plainly so.
func neededWeight(a *Account) float64 {
	const certain, learningTime = 0.99, 7 * time.Second
	weight := 1.5 + 5*a.own.narrowness(a.streak.onset())
	if a.streak.peak < certain {
		weight++
	}
	if a.signal.Now < learningTime || a.normals.blur > ventricularBlur {
		weight += 3
	}
	return weight
}

// beginFromWaveform starts a sustained run where the waveform shows one, unless the count says that it is shorter.
func (r *ventricularRun) beginFromWaveform(a *Account) {
	s, k := &a.signal, &a.streak
	from := max(k.onset()-waveformLag/2, a.own.at[0], a.fibrillation.End, r.endedAt)
	if a.own.stretch.Beats >= sustainedBeats && a.own.stretch.End > k.onset() && a.own.stretch.RateBPM > float64(time.Minute/fastInterval) {
		if a.own.doubtAt < a.own.stretch.Onset {
			r.Episode, r.bpm, r.sustained = a.own.stretch, a.own.stretch.RateBPM, true
		} else {
			r.beginUncounted(max(a.own.stretch.Onset, from), a.own.stretch.End, a.own.stretch.RateBPM)
		}
		return
	}
	// A beat that has been found but not judged yet may be the patient's own, after a pause.
	until := min(s.seenUntil(), s.Settled)
	if s.LastBeat > a.recent[0].At {
		until = min(until, a.recent[0].At)
	}
	agreed := math.Abs(a.own.stretch.RateBPM/float64(k.bpm)-1) < 0.2
	countable := (a.own.doubtAt < from || agreed) && until-a.recent[0].At < fastInterval*5/4
	if beats := (until - from).Minutes() * float64(k.bpm); !countable && beats > sustainedBeats+0.5 && s.Ventricular >= likely {
		r.beginUncounted(max(k.onset(), from), until, float64(k.bpm))
	}
}

func (r *ventricularRun) beginUncounted(onset, end time.Duration, bpm float64) {
	r.Episode, r.bpm, r.uncounted, r.sustained = Episode{Kind: VentricularRun, Onset: onset, End: max(end, onset)}, bpm, true, true
}

// episode returns the run with what has been measured of it.
func (r *ventricularRun) episode() Episode {
	e := r.Episode
	if r.uncounted {
		e.Beats, e.RateBPM = 0, r.bpm
	}
	return e
}

func (r *ventricularRun) close(a *Account) {
	if e := r.episode(); r.sustained || e.Beats >= 2 && !r.withheld {
		if e.Beats == 2 {
			e.Kind = Couplet
		}
		a.Ended = append(a.Ended, e)
	}
	if r.sustained {
		a.own.stretch, r.endedAt = Episode{}, r.End
	}
	*r = ventricularRun{legacy: r.legacy, kinAt: r.kinAt, noisyAt: r.noisyAt, endedAt: r.endedAt}
}

func (r *ventricularRun) appendOpen(dst []Episode) []Episode {
	if !r.sustained && (r.Beats <= 2 || r.withheld) {
		return dst
	}
	e := r.episode()
	e.RateBPM = r.bpm
	return append(dst, e)
}
