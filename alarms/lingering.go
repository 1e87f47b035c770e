package alarms

import (
	"time"

	"ecgd/pipeline"
)

// An alarm for ectopy clears after this much readable signal without it.
const ectopyClearTime = 30 * time.Second

// sight measures the readable signal since something was last seen.
type sight struct{ last, length time.Duration }

func (s *sight) add(beat *pipeline.Beat) {
	if beat.Published {
		s.length += beat.RR
	}
}

// lingering makes one alarm of something that comes and goes. It can be raised only at the moment
// that it is seen, so that one that was covered or held back is not raised when it is stale.
type lingering struct {
	sight   sight
	figures Evidence
}

func (l *lingering) seen(onset, at time.Duration, figures Evidence) finding {
	l.sight, l.figures = sight{last: at}, figures
	return finding{present, onset}
}

func (l *lingering) notSeen(s *situation) finding {
	for i := range s.Beats {
		l.sight.add(&s.Beats[i])
	}
	if l.sight.length >= ectopyClearTime {
		return finding{absent, l.sight.last}
	}
	return finding{verdict: unknown}
}

func (l *lingering) evidence(*situation) Evidence { return l.figures }
