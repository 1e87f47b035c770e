package alarms

import (
	"time"

	"ecgd/pipeline"
)

// recentBeats remembers the last beats, published or not.
type recentBeats struct {
	ring  [64]pipeline.Beat
	count uint64
}

func (r *recentBeats) add(beats []pipeline.Beat) {
	for _, beat := range beats {
		r.ring[r.count%uint64(len(r.ring))] = beat
		r.count++
	}
}

// back returns the newest beat for 0, the one before for 1, and so on. Before the first, it is zero.
func (r *recentBeats) back(i int) *pipeline.Beat {
	return &r.ring[(r.count-1-uint64(i))%uint64(len(r.ring))]
}

// at returns the beat at a time, or else the oldest.
func (r *recentBeats) at(at time.Duration) *pipeline.Beat {
	i := 0
	for i < len(r.ring)-1 && r.back(i).At != at {
		i++
	}
	return r.back(i)
}

// isPVC reports whether a beat can be relied on to be ventricular.
func isPVC(beat *pipeline.Beat) bool { return beat.Published && beat.Class == pipeline.Ventricular }

// isOwn reports whether a beat can be relied on not to be.
func isOwn(beat *pipeline.Beat) bool {
	return beat.Published && beat.Class != pipeline.Ventricular && beat.Class != pipeline.Fusion
}
