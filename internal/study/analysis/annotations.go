package analysis

import (
	"math"

	"ecgd/internal/monitor"
	"ecgd/internal/recording/wfdb"
	"ecgd/pipeline"
)

var annotationCodes = map[pipeline.Class]wfdb.Code{
	pipeline.Normal: wfdb.Normal, pipeline.Supraventricular: wfdb.SupraventricularPremature,
	pipeline.Ventricular: wfdb.PrematureVentricular, pipeline.Fusion: wfdb.Fusion, pipeline.Unclassified: wfdb.Unclassifiable,
}

type annotations struct {
	path   string
	rateHz float64
	beats  []wfdb.Annotation
}

// NewAnnotations returns an Output that writes every beat to a WFDB annotation file, for a record of this rate.
func NewAnnotations(path string, rateHz float64) Output {
	// bxb counts in the header's frames unless told, and a lead may have several samples in each.
	return &annotations{path: path, rateHz: rateHz, beats: []wfdb.Annotation{wfdb.ResolutionNote(rateHz)}}
}

func (a *annotations) Add(step *monitor.Step) error {
	for _, beat := range step.Beats {
		a.beats = append(a.beats, wfdb.Annotation{Sample: int64(math.Round(beat.At.Seconds() * a.rateHz)), Code: annotationCodes[beat.Class]})
	}
	return nil
}

func (a *annotations) Close() error { return wfdb.WriteAnnotations(a.path, a.beats) }
