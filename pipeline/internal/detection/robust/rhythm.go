package robust

import (
	"math"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// rhythm remembers the beats so far. Intervals are kept as the logarithm of seconds, so that differences are ratios.
type rhythm struct {
	lastAt, sureAt int64 // the last beat, and the last that was beyond doubt
	lastLogit      float32
	lastSharp      float32
	lastEvidence   float32
	beats          int
	intervals      [10]float32 // newest first
	sureIntervals  filter.Recent
	typical        float32
	// passedOver is the best evidence among the candidates rejected since the last beat.
	passedOver float32
}

func (r *rhythm) forget(at int64) {
	*r = rhythm{lastAt: at - lead.Second, sureAt: at - lead.Second, passedOver: -maxLogit}
}

func logSeconds(samples int64) float32 {
	return log(clamp(float32(samples)/lead.Second, 0.05, 5))
}

func log(x float32) float32 { return float32(math.Log(float64(x))) }

func (r *rhythm) accept(c *candidate, logit float32) {
	if interval := c.at - r.lastAt; r.beats > 0 && interval < 3*lead.Second {
		copy(r.intervals[1:], r.intervals[:])
		r.intervals[0] = logSeconds(interval)
		if min(logit, r.lastLogit) > unsureHigh || r.sureIntervals.Len() < 3 {
			r.sureIntervals.Add(r.intervals[0])
			r.typical = r.sureIntervals.Median()
		}
	}
	if logit > unsureHigh {
		r.sureAt = c.at
	}
	r.lastAt, r.lastLogit, r.lastEvidence, r.passedOver = c.at, logit, c.evidence, -maxLogit
	r.lastSharp = c.looks[0].sharp
	r.beats = min(r.beats+1, len(r.intervals))
}

func (r *rhythm) reject(c *candidate) {
	if c.at-r.lastAt >= refractorySamples {
		r.passedOver = max(r.passedOver, c.evidence)
	}
}

// closeness is 1 for equal intervals, and a half for ones that differ by 8 %.
func closeness(difference float32) float32 { return 1 / (1 + difference*difference/(0.08*0.08)) }

// precedent says how many of the recent intervals were close to this one.
func (r *rhythm) precedent(interval float32) (sum float32) {
	for _, earlier := range r.intervals[:max(r.beats-1, 0)] {
		sum += closeness(interval - earlier)
	}
	return root(sum)
}

// irregularity is the typical change between intervals that are lag beats apart.
func (r *rhythm) irregularity(lag int) float32 {
	var changes filter.Recent
	for i := lag; i < r.beats-1; i++ {
		changes.Add(filter.Abs(r.intervals[i] - r.intervals[i-lag]))
	}
	return root(changes.Median())
}
