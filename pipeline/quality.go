package pipeline

import (
	"time"

	"ecgd/pipeline/internal/signal/lead"
)

// Quality says how far the signal can be trusted.
type Quality struct {
	Level Level
	// Cause is empty while Level is Good.
	Cause Cause
	// Since is when the signal reached this level.
	Since time.Duration
}

// Level grades the signal.
type Level string

// The levels of quality.
const (
	Good     Level = "good"
	Degraded Level = "degraded" // beats can be found, but smaller waves are distorted
	Unusable Level = "unusable" // beats would be missed or invented
)

// Cause says what lowers the quality.
type Cause string

// The causes of low quality.
const (
	Motion  Cause = "motion"
	Muscle  Cause = "muscle"
	Mains   Cause = "mains"
	Flat    Cause = "flat"    // the signal is bit-for-bit constant
	Railed  Cause = "railed"  // the signal is stuck at a level far from its baseline
	Weak    Cause = "weak"    // the beats are too small to be sure of
	Missing Cause = "missing" // there are no samples: lost, over range, or an electrode is off
)

// recoveryTime is how long the signal must be better before the level says so,
// so that bursts of noise make one interval and not many.
var recoveryTime = [...]time.Duration{lead.Degraded: 3 * time.Second, lead.Unusable: time.Second}

var (
	levels = [...]Level{lead.Good: Good, lead.Degraded: Degraded, lead.Unusable: Unusable}
	causes = [...]Cause{
		lead.Motion: Motion, lead.Muscle: Muscle, lead.Mains: Mains, lead.Weak: Weak,
		lead.Flat: Flat, lead.Railed: Railed, lead.Missing: Missing,
	}
)

type qualityTracker struct {
	condition lead.Condition
	since     time.Duration
	confirmed time.Duration // when the signal was last as bad as condition
}

func (t *qualityTracker) update(condition lead.Condition, at time.Duration) Quality {
	switch {
	case condition.Grade > t.condition.Grade:
		t.condition, t.since, t.confirmed = condition, at, at
	case condition.Grade == t.condition.Grade:
		t.condition, t.confirmed = condition, at
	case at-t.confirmed >= recoveryTime[t.condition.Grade]:
		t.condition, t.since, t.confirmed = condition, t.confirmed, at
	}
	return Quality{Level: levels[t.condition.Grade], Cause: causes[t.condition.Cause], Since: t.since}
}
