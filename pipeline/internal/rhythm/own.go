package rhythm

import "time"

// ownBeats follows the patient's usual beats, and what lies between them. They are the count that overrules the waveform.
type ownBeats struct {
	// at holds the last two, newest first, and interval is their usual one.
	at       [2]time.Duration
	interval time.Duration
	// stretch holds the fast beats since, and widthOdds is the mean of its last few.
	stretch   Episode
	widthOdds float32
	// doubtAt is the last time that a beat may have been missed or made up.
	doubtAt time.Duration
}

// includes reports whether a beat is plainly the patient's usual one, and comes no faster than that does.
// An early one counts too, until the waveform has long said otherwise.
func (o *ownBeats) includes(beat *Beat, k *streak) bool {
	const kindred, alike, ordinary, insistent = 0.65, 0.88, 450 * time.Millisecond, 5
	// After a shock or a restart the usual beat may be out of date. Slow normal beats that repeat themselves stand in for it.
	if beat.Published && beat.Class == 'N' && beat.LikeLast > alike && beat.RR > fastInterval*5/4 {
		return true
	}
	return beat.Published && beat.Class != 'V' &&
		((beat.RR == 0 || o.onPace(beat)) && beat.LikeUsual > kindred || k.weight < insistent && beat.RR > ordinary && beat.LikeUsual > alike)
}

func (o *ownBeats) onPace(beat *Beat) bool { return beat.RR > o.interval*85/100 }

// marching reports whether they go on, whatever else the signal shows.
func (o *ownBeats) marching(now time.Duration) bool {
	return o.at[1] > 0 && now-o.at[1] < 2*o.interval+2*time.Second && o.at[0]-o.at[1] < 3*o.interval/2
}

func (o *ownBeats) take(beat, before *Beat, k *streak) {
	if !beat.Published {
		o.doubtAt = beat.At
	}
	own := o.includes(beat, k)
	if own {
		if o.interval == 0 {
			o.interval = beat.RR
		} else if beat.At-o.at[0] == beat.RR && (k.first == 0 || o.onPace(beat)) {
			o.interval += (min(beat.RR, 2*time.Second) - o.interval) / 8
		}
		o.at = [2]time.Duration{beat.At, o.at[0]}
	}
	if o.stretch.Beats < 2 {
		o.widthOdds = 0 // it is that of an earlier stretch
	}
	// A run often begins with a fusion beat, which is only partly the patient's own.
	const unfused = 0.85
	switch {
	case own && beat.LikeUsual > unfused:
		o.stretch = Episode{}
	case own:
		o.stretch, o.doubtAt = beginWith(VentricularRun, beat), beat.At // it may be no part of the run
	case o.stretch.Beats == 0 || k.first == 0 && isConducted(beat) && beat.Class != 'Q':
		o.stretch = beginWith(VentricularRun, beat)
	case beat.Class == 'V' && before.Class == 'V' && k.skips(beat.RR):
		o.stretch.extend(2, beat.At)
		o.doubtAt = beat.At
	case beat.RR == 0 || beat.RR > fastInterval*5/4:
		o.stretch, o.doubtAt = beginWith(VentricularRun, beat), beat.At-1
	default:
		o.stretch.extend(1, beat.At)
		odds := beat.WidthOdds
		if !isConducted(beat) || beat.Class != 'N' && beat.LikeThroughout < unfused {
			odds = max(odds, 0) // early beats of a new shape can be ventricular although they are narrow
		}
		o.widthOdds += (odds - o.widthOdds) / float32(min(o.stretch.Beats-1, sustainedBeats))
	}
}

// narrowness is the log-odds by which the fast beats since a time look plainly conducted, or 0.
func (o *ownBeats) narrowness(since time.Duration) float64 {
	if o.stretch.Beats < 2 || o.stretch.End < since {
		return 0
	}
	return float64(max(-o.widthOdds-0.5, 0))
}
