package message

import (
	"math"

	"ecgd/pipeline"
	"ecgd/pipeline/quality"
)

// Hookup is the retained message on the hookup topic. It judges the signal from FromS to ToS.
type Hookup struct {
	Header
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
	Verdict
}

// Verdict says whether a signal is fit to be read. It is also what `ecgd quality --json` prints.
type Verdict struct {
	Acceptable bool `json:"acceptable"`
	// AcceptableShare is the share of its 10 s stretches that are acceptable.
	AcceptableShare float64       `json:"acceptable_share"`
	Leads           []LeadVerdict `json:"leads"`
}

// LeadVerdict holds one lead's verdict and its seven measures.
type LeadVerdict struct {
	Name          string         `json:"name"`
	Acceptable    bool           `json:"acceptable"`
	Cause         pipeline.Cause `json:"cause,omitempty"`
	Weak          float64        `json:"weak"`
	Flat          float64        `json:"flat"`
	Spikes        float64        `json:"spikes"`
	Artefact      float64        `json:"artefact"`
	Noise         float64        `json:"noise"`
	Gross         float64        `json:"gross"`
	RRVariability float64        `json:"rr_variability"`
}

// FromVerdict converts a verdict.
func FromVerdict(v quality.Verdict) Verdict {
	share := func(value float64) float64 { return math.Round(value*1000) / 1000 }
	verdict := Verdict{Acceptable: v.Acceptable, AcceptableShare: share(v.Share)}
	for _, l := range v.Leads {
		verdict.Leads = append(verdict.Leads, LeadVerdict{
			Name: l.Name, Acceptable: l.Cause == "", Cause: l.Cause,
			Weak: share(l.Weak), Flat: share(l.Flat), Spikes: share(l.Spikes),
			Artefact: share(l.Artefact), Noise: share(l.Noise), Gross: share(l.Gross), RRVariability: share(l.RRVariability),
		})
	}
	return verdict
}
