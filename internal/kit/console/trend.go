package console

import (
	"math"
	"slices"
	"time"

	"ecgd/internal/monitor"
)

// The trend holds a night, in points that are still close enough to show a run of a minute.
const (
	trendStep   = 30 * time.Second
	trendLength = 12 * time.Hour
	trendPoints = int(trendLength / trendStep)
)

// trendPoint is a step's end in seconds since 1970, and its lowest, mean and highest rate in bpm.
type trendPoint [4]int64

// trend holds the rate of the last hours. A step in which it was never known has no point.
type trend struct {
	points []trendPoint
	// revision changes whenever points does.
	revision int64

	stepStart                  time.Duration
	lowBPM, highBPM, summedBPM float64
	known                      int
}

func (t *trend) reset() {
	*t = trend{points: slices.Grow(t.points[:0], trendPoints), revision: t.revision + 1}
}

func (t *trend) add(step *monitor.Step, timeOf timeOf) {
	if step.RateKnown {
		if t.known++; t.known == 1 {
			t.lowBPM, t.highBPM, t.summedBPM = step.RateBPM, step.RateBPM, 0
		}
		t.lowBPM, t.highBPM, t.summedBPM = min(t.lowBPM, step.RateBPM), max(t.highBPM, step.RateBPM), t.summedBPM+step.RateBPM
	}
	if step.Now-t.stepStart < trendStep {
		return
	}
	if t.known > 0 {
		whole := func(bpm float64) int64 { return int64(math.Round(bpm)) }
		t.append(trendPoint{timeOf(step.Now).Unix(), whole(t.lowBPM), whole(t.summedBPM / float64(t.known)), whole(t.highBPM)})
	}
	t.stepStart, t.known = step.Now, 0
}

// append also drops what is too old, and what a clock that has stepped back would put in the future.
func (t *trend) append(point trendPoint) {
	t.points = slices.DeleteFunc(t.points, func(p trendPoint) bool {
		return p[0] >= point[0] || point[0]-p[0] >= int64(trendLength.Seconds())
	})
	if len(t.points) == trendPoints {
		t.points = slices.Delete(t.points, 0, 1)
	}
	t.points = append(t.points, point)
	t.revision++
}

// restore puts an earlier run's points before this one's.
func (t *trend) restore(earlier []trendPoint) {
	all := slices.Concat(earlier, t.points)
	t.points = t.points[:0]
	for _, point := range all {
		t.append(point)
	}
}
