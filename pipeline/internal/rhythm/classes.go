package rhythm

import (
	"cmp"
	"time"
)

// The limits on blur were chosen on mitdb's DS1, half of svdb, and recordings of volunteers who exercise.
const (
	// Beyond these, noise may have decided that a beat is supraventricular, or ventricular.
	atrialBlur, ventricularBlur = 0.05, 0.13
	// Noise does not make a beat this like another.
	twinsFrom = 0.9
	// Under this, a beat's width does not say that it is ventricular.
	wideOdds = 1
	// A supraventricular beat comes sooner than this share of the normal interval, in percent.
	earlyPercent = 93
)

// normals follows the patient's normal beats.
type normals struct {
	interval time.Duration
	// blur is how far they differ from the usual beat, and from each other.
	blur float32
}

func (n *normals) take(beat, before *Beat) {
	if beat.Class == 'N' && (beat.LikeUsual > 0 || before.Class == 'N') {
		blur, memoryBeats := 1-max(beat.LikeUsual, beat.LikeLast), float32(6)
		if blur < atrialBlur/2 {
			memoryBeats = 2 // so clean a beat says that the noise is over
		}
		n.blur += (blur - n.blur) / memoryBeats
	}
	if beat.RR == 0 && before.Class != 'S' {
		n.interval = 0 // the rate may have changed unseen
	} else if beat.Class == 'N' && beat.RR > 0 && beat.Published {
		n.interval = cmp.Or(n.interval, min(beat.RR, shortestPause))
		n.interval += (min(beat.RR, shortestPause) - n.interval) / 4
	}
}

// mayBeDistorted reports whether noise could have made an odd beat of a normal one: it is neither early nor wide,
// or it is like no other while noise blurs them all, or while it keeps their very pace.
func (n *normals) mayBeDistorted(beat *Beat) bool {
	onPace := (beat.RR - n.interval).Abs() < n.interval*(100-earlyPercent)/100
	return n.onTime(beat) && beat.WidthOdds < 0 ||
		max(beat.LikeUsual, beat.LikeLast) < twinsFrom && (n.blur > ventricularBlur || onPace && n.blur > atrialBlur/2)
}

// onTime is true also while there is no interval to go by.
func (n *normals) onTime(beat *Beat) bool {
	return n.interval == 0 || beat.RR > n.interval*earlyPercent/100
}

// Blurred reports whether noise distorts the beats.
func (a *Account) Blurred() bool {
	return a.normals.blur > atrialBlur && a.signal.Settled-a.signal.LastBeat < shortestPause && !a.ventricular.sustained
}

// classOf corrects a beat's class by what the classifier does not know. One that cannot be trusted is Q.
func (a *Account) classOf(beat *Beat) byte {
	class := beat.Class
	switch ventricular := class == 'V' || beat.Kin; {
	case class == 'V' && !beat.Kin && a.aberrant(beat):
		return a.atrialClass(beat, 'S')
	case ventricular && a.ventricular.lacksBacking(beat) && !a.backed(beat.At),
		ventricular && !a.signal.Good && !a.ventricular.sustained && (a.normals.mayBeDistorted(beat) || a.earlyOnDoubt(beat)):
		return 'Q'
	case ventricular:
		return 'V'
	case class != 'N' && class != 'S':
		return class
	default:
		return a.atrialClass(beat, class)
	}
}

// earlyOnDoubt reports whether a beat is early only after one that was withheld, which may have been no beat.
func (a *Account) earlyOnDoubt(beat *Beat) bool {
	return !a.recent[0].Published && !a.normals.onTime(beat) && a.streak.weight < holdWeight
}

// aberrant reports whether a beat of a fast run is the patient's own, changed only by the rate: it is not wide, some lead
// shows it as usual, and the waveform does not hold it for ventricular.
func (a *Account) aberrant(beat *Beat) bool {
	return max(beat.RR, a.recent[0].RR) < fastInterval && a.recent[0].Class != 'N' &&
		min(beat.LikeUsual, beat.LikeLast) > twinsFrom && beat.WidthOdds < wideOdds && a.streak.weight < holdWeight
}

// atrialClass corrects the class of a conducted beat.
func (a *Account) atrialClass(beat *Beat, class byte) byte {
	switch n := &a.normals; {
	case a.af.evident():
		return 'N' // every beat is conducted from the atria, and none is early
	case a.atrial.continuedBy(beat):
		return 'S'
	case class == 'N' || n.onTime(beat):
		return 'N'
	case n.blur > atrialBlur:
		return 'Q'
	default:
		return 'S'
	}
}
