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
	if beat.Class == 'N' && beat.RR > 0 && beat.Published {
		n.interval = cmp.Or(n.interval, min(beat.RR, shortestPause))
		n.interval += (min(beat.RR, shortestPause) - n.interval) / 4
	}
}

// Blurred reports whether noise distorts the beats.
func (a *Account) Blurred() bool {
	return a.normals.blur > atrialBlur && a.signal.Settled-a.signal.LastBeat < shortestPause && !a.ventricular.sustained
}

// classOf corrects a beat's class by what the classifier does not know. One that cannot be trusted is Q.
func (a *Account) classOf(beat *Beat) byte {
	n := &a.normals
	switch class := beat.Class; {
	case beat.Kin:
		return 'V'
	case class == 'V' && a.ventricular.lacksBacking(beat) && !a.backed(beat.At):
		return 'Q'
	case class == 'V' && n.blur > ventricularBlur && max(beat.LikeUsual, beat.LikeLast) < twinsFrom && !a.signal.Good && !a.ventricular.sustained:
		return 'Q'
	case class != 'N' && class != 'S':
		return class
	case a.af.evident():
		return 'N' // every beat is conducted from the atria, and none is early
	case a.atrial.continuedBy(beat):
		return 'S'
	case class == 'N' || n.interval > 0 && beat.RR > n.interval*earlyPercent/100:
		return 'N'
	case n.blur > atrialBlur:
		return 'Q'
	default:
		return 'S'
	}
}
