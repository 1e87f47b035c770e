// Package quality says whether a recording is fit to be read, and which of its leads are not, and why.
//
// It follows section 4 of Jovanović, Litovski and Pavlović, "QRS complex detection based ECG signal artefact
// discrimination" (2015): seven measures of each lead over 10 s, judged by a small neural network.
package quality

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"ecgd/acquire"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/quality/measure"
	"ecgd/pipeline/internal/quality/network"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// Stretch is how much signal is judged at once.
	Stretch = measure.Seconds * time.Second

	shortestSeconds = 4
	// A long recording, or one of its leads, passes if this share of its stretches does.
	enough = 0.75
)

// Verdict describes a recording.
type Verdict struct {
	Acceptable bool
	// Share is the share of its stretches that are acceptable.
	Share float64
	Leads []Lead
}

// Lead describes one lead, as it would be judged alone. A recording may be acceptable with a lead that is not.
type Lead struct {
	Name string
	// Cause is empty if the lead is acceptable.
	Cause pipeline.Cause

	// The shares of the time in which it is weak, flat, thrown off its baseline, noisy at the paper's
	// TH = 12, noisy at TH = 6 alone, and grossly noisy.
	Weak, Flat, Spikes, Artefact, Noise, Gross float64
	// RRVariability is the RMS of successive RR differences over the mean RR. It is at most 1, and 1 without beats.
	RRVariability float64
}

// Judge assesses a signal as it comes. It is not safe for concurrent use.
type Judge struct {
	layout     acquire.Layout
	perStretch int // samples
	filled     int
	meters     []*measure.Meter

	stretches, acceptable int
	sums                  []measure.Measures
	// faults counts, for each lead, the stretches that it failed, by cause.
	faults []map[pipeline.Cause]int
}

// New returns a Judge for a source with this layout.
func New(layout acquire.Layout) (*Judge, error) {
	if len(layout.Leads) == 0 {
		return nil, errors.New("quality: there is no lead to judge")
	}
	if err := lead.CheckRate(layout.RateHz); err != nil {
		return nil, fmt.Errorf("quality: %w", err)
	}
	j := &Judge{layout: layout, perStretch: int(math.Round(layout.RateHz * measure.Seconds)), sums: make([]measure.Measures, len(layout.Leads))}
	for range layout.Leads {
		j.faults = append(j.faults, map[pipeline.Cause]int{})
	}
	return j, nil
}

// Add takes the next millivolts: one slice of equal length for each lead of the layout.
func (j *Judge) Add(mv [][]float32) {
	for at := 0; at < len(mv[0]); {
		for len(j.meters) < len(j.layout.Leads) {
			j.meters = append(j.meters, measure.NewMeter(j.layout.RateHz))
		}
		n := min(len(mv[0])-at, j.perStretch-j.filled)
		for i, meter := range j.meters {
			meter.Add(mv[i][at : at+n])
		}
		if at, j.filled = at+n, j.filled+n; j.filled == j.perStretch {
			j.endStretch()
		}
	}
}

func (j *Judge) endStretch() {
	net, leads := network.Trained(), make([]measure.Measures, len(j.meters))
	for i, meter := range j.meters {
		var commonest lead.Cause
		leads[i], commonest = meter.Finish()
		for kind, value := range leads[i] {
			j.sums[i][kind] += value
		}
		if !network.Acceptable(net, leads[i:i+1]) {
			j.faults[i][causeOf(leads[i], commonest)]++
		}
	}
	if network.Acceptable(net, leads) {
		j.acceptable++
	}
	j.stretches, j.filled, j.meters = j.stretches+1, 0, j.meters[:0]
}

func causeOf(m measure.Measures, commonest lead.Cause) pipeline.Cause {
	switch {
	case commonest == lead.Missing:
		return pipeline.Missing
	case commonest == lead.Railed:
		return pipeline.Railed
	case commonest == lead.Flat || m[measure.Flat] > network.Most:
		return pipeline.Flat
	case commonest == lead.Weak || m[measure.Weak] > network.Most:
		return pipeline.Weak
	case commonest == lead.Mains:
		return pipeline.Mains
	case commonest == lead.Muscle && m[measure.Spikes] == 0:
		return pipeline.Muscle
	default:
		return pipeline.Motion
	}
}

// Finish ends the signal. What is left of it counts as a stretch if it lasts 4 s; a signal shorter than that is an error.
func (j *Judge) Finish() (Verdict, error) {
	seconds := float64(j.filled) / j.layout.RateHz
	if seconds >= shortestSeconds {
		j.endStretch()
	}
	if j.stretches == 0 {
		return Verdict{}, fmt.Errorf("%.1f s is too short to judge; it takes at least %d s", seconds, shortestSeconds)
	}
	n := float64(j.stretches)
	verdict := Verdict{Acceptable: float64(j.acceptable) >= enough*n, Share: float64(j.acceptable) / n}
	for i, sum := range j.sums {
		l := Lead{
			Name: j.layout.Leads[i].Name, Weak: sum[measure.Weak] / n, Flat: sum[measure.Flat] / n, Spikes: sum[measure.Spikes] / n,
			Artefact: sum[measure.Artefact] / n, Noise: sum[measure.Noise] / n, Gross: sum[measure.Gross] / n,
			RRVariability: sum[measure.RRVariability] / n,
		}
		failed, faults := 0, j.faults[i]
		for _, cause := range slices.Sorted(maps.Keys(faults)) {
			if failed += faults[cause]; faults[cause] > faults[l.Cause] {
				l.Cause = cause
			}
		}
		if n-float64(failed) >= enough*n {
			l.Cause = ""
		}
		verdict.Leads = append(verdict.Leads, l)
	}
	return verdict, nil
}
