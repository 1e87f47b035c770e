package alarms

import (
	"time"

	"ecgd/pipeline"
)

// Couplet is the kind for two ventricular beats in a row.
const Couplet Kind = "couplet"

// findCouplet finds a pair of ventricular beats between two others. A pair that is slower than this is an escape rhythm.
func findCouplet(recent *recentBeats, newest int) (first, last *pipeline.Beat) {
	const longest = 800 * time.Millisecond
	after, last, first, before := recent.back(newest), recent.back(newest+1), recent.back(newest+2), recent.back(newest+3)
	if isOwn(before) && isPVC(first) && isPVC(last) && isOwn(after) && first.RR > 0 && last.RR > 0 && last.RR < longest {
		return first, last
	}
	return nil, nil
}
