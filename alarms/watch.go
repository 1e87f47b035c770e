package alarms

import (
	"slices"
	"time"
)

// A trigger is what can change a rule's finding.
type trigger uint8

const (
	everyFrame trigger = iota
	aBeat
	aFault // of the kit, and each frame after it until the rule finds it absent
	triggers
)

// watchSet has a bit for each watch.
type watchSet uint64

// watch is a rule at work, with its settings.
type watch struct {
	kind           Kind
	setting        *Switch
	rule           rule
	bit, coveredBy watchSet
	wokenBy        trigger
	// repeatAfter, if set, is the least time from one alarm of the kind to the next.
	repeatAfter       *time.Duration
	raisedAt, endedAt time.Duration // of the last alarm; 0 if there was none
}

// on makes the watch of a rule that is asked whenever a trigger fires.
func (s *Switch) on(wokenBy trigger, r rule) watch {
	return watch{setting: s, rule: r, wokenBy: wokenBy}
}

func (m *Minor) on(wokenBy trigger, r rule) watch {
	return watch{setting: &m.Switch, rule: r, wokenBy: wokenBy, repeatAfter: &m.RepeatAfter}
}

func (w *watch) resting(now time.Duration) bool {
	return w.repeatAfter != nil && w.raisedAt > 0 && now-w.raisedAt < *w.repeatAfter
}

func newWatches(s *Settings) (watches []watch) {
	for i, row := range table(s) {
		row.watch.kind, row.watch.bit = row.kind, 1<<i
		for _, earlier := range watches {
			if slices.Contains(row.coveredBy, earlier.kind) {
				row.watch.coveredBy |= earlier.bit
			}
		}
		watches = append(watches, row.watch)
	}
	return watches
}
