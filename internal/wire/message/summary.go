package message

import "ecgd/pipeline"

// Summary is a message on the summary topic.
type Summary struct {
	Header
	SummaryFields
}

// SummaryFields condenses the signal from FromS to ToS. A figure that cannot be had is null.
type SummaryFields struct {
	FromS   float64  `json:"from_s"`
	ToS     float64  `json:"to_s"`
	MinBPM  *float64 `json:"min_bpm"`
	MeanBPM *float64 `json:"mean_bpm"`
	MaxBPM  *float64 `json:"max_bpm"`
	// RMSSDMS and SDNNMS rest on NNIntervals intervals between clean normal beats.
	RMSSDMS     *float64 `json:"rmssd_ms"`
	SDNNMS      *float64 `json:"sdnn_ms"`
	NNIntervals int      `json:"nn_intervals"`
	// Beats counts the published beats of each class.
	Beats     map[pipeline.Class]int `json:"beats_by_class"`
	Withheld  int                    `json:"withheld"`
	AFS       float64                `json:"af_s"`
	DegradedS float64                `json:"degraded_s"`
	UnusableS float64                `json:"unusable_s"`

	// CountedS is the time over which beats were counted for MeanBPM. It is nil from a kit that sends no episodes.
	CountedS *float64 `json:"counted_s,omitempty"`
	// MinAtS and MaxAtS are the last beats on which MinBPM and MaxBPM rest.
	MinAtS   float64 `json:"min_at_s,omitempty"`
	MaxAtS   float64 `json:"max_at_s,omitempty"`
	MeanNNMS float64 `json:"mean_nn_ms,omitempty"`
	// These count the ectopy that is too short to be an episode.
	VSingles  int `json:"v_singles,omitempty"`
	SSingles  int `json:"s_singles,omitempty"`
	SCouplets int `json:"s_couplets,omitempty"`
	// Ongoing holds the episodes that have not ended at ToS, as far as they are known.
	Ongoing []EpisodeFields `json:"ongoing,omitempty"`
}

// FHIR is a message on the fhir topic.
type FHIR struct {
	Header
	Resource any `json:"resource"`
	// PartOf is set if the resource holds a stretch of a longer ECG.
	PartOf *WholePeriod `json:"part_of,omitempty"`
}

// WholePeriod names the Observation of which a message holds a stretch. FHIR knows times, and no offsets.
type WholePeriod struct {
	ID   string `json:"id"`
	From Time   `json:"from"`
	To   Time   `json:"to"`
}
