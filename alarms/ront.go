package alarms

import (
	"math"

	"ecgd/pipeline"
)

// ROnT is the kind for a ventricular beat on a T wave.
const ROnT Kind = "r_on_t"

type rOnT struct{ lingering }

func (r *rOnT) assess(s *situation) finding {
	for i := range s.Beats {
		if beat := findROnT(&s.recent, i); beat != nil {
			return r.seen(beat.At, beat.At, Evidence{VentricularBeats: 1, CouplingS: beat.RR.Seconds()})
		}
	}
	return r.notSeen(s)
}

// findROnT finds a ventricular beat that starts before the T wave of the beat before has passed its crest.
// The T wave is not measured: its time follows from the rate by Bazett's (1920) square-root law.
func findROnT(recent *recentBeats, newest int) *pipeline.Beat {
	// From R peak to R peak, at 60 bpm, in seconds.
	const vulnerableS = 0.37
	after, beat, before := recent.back(newest), recent.back(newest+1), recent.back(newest+2)
	if !isPVC(beat) || !isOwn(before) || !isOwn(after) || beat.RR == 0 || !isOwn(recent.back(newest+3)) {
		return nil
	}
	// A T wave that was taken for a beat is followed by no pause.
	cycleS := before.RR.Seconds()
	if beat.RR.Seconds() > vulnerableS*math.Sqrt(min(cycleS, 1.2)) || (beat.RR+after.RR).Seconds() < 1.3*cycleS {
		return nil
	}
	return beat
}
