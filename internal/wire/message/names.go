package message

import (
	"ecgd/pipeline"
)

// What a summary can count, in the order in which people read it.
var (
	Classes = []pipeline.Class{pipeline.Normal, pipeline.Supraventricular, pipeline.Ventricular, pipeline.Fusion, pipeline.Unclassified}
	Levels  = []pipeline.Level{pipeline.Good, pipeline.Degraded, pipeline.Unusable}
)
