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
}

// FHIR is a message on the fhir topic.
type FHIR struct {
	Header
	Resource any `json:"resource"`
	// PartOf is set if the resource holds a stretch of a longer ECG.
	PartOf *Whole `json:"part_of,omitempty"`
}
