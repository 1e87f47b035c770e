package alarms

import (
	"cmp"
	"time"

	"ecgd/pipeline"
)

type verdict uint8

const (
	absent verdict = iota
	present
	unknown // an alarm stays as it is
)

// finding is a rule's view of one frame.
type finding struct {
	verdict verdict
	// since is the onset of a present condition, or the end of an absent one.
	since time.Duration
}

// A rule watches for one condition. It sees the frames in order.
type rule interface {
	assess(s *situation) finding
	// evidence explains the last finding that was present.
	evidence(s *situation) Evidence
}

// A restarter is a rule that waits for its condition to last. The wait begins afresh after the rule was covered,
// or the end of an emergency would raise every alarm that it implied.
type restarter interface{ restart() }

// situation is what the rules see.
type situation struct {
	*pipeline.Frame
	intervals intervals
	recent    recentBeats
	// active holds the latest event of each alarm that is not cleared.
	active    []Event
	inStandby bool
	// The causes given to Report.
	storageFault, linkFault, identityFault string
}

// ongoing returns the episode of a kind that goes on, or nil.
func (s *situation) ongoing(kind pipeline.EpisodeKind) *pipeline.Episode {
	return find(s.Ongoing, kind)
}

// latest returns the episode of a kind that goes on or has just ended, or nil.
func (s *situation) latest(kind pipeline.EpisodeKind) *pipeline.Episode {
	return cmp.Or(s.ongoing(kind), find(s.Episodes, kind))
}

func find(episodes []pipeline.Episode, kind pipeline.EpisodeKind) *pipeline.Episode {
	for i := range episodes {
		if episodes[i].Kind == kind {
			return &episodes[i]
		}
	}
	return nil
}

func lengthOf(e *pipeline.Episode) time.Duration { return e.End - e.Onset }

// ventricular reports whether the waveform shows a ventricular rhythm, which is then no noise.
func (s *situation) ventricular() bool { return s.Waveform.Ventricular >= 0.5 }
