package summary

import (
	"strings"

	"ecgd/alarms"
	"ecgd/pipeline"
)

// What a summary can count, in the order in which people read it.
var (
	Classes = []pipeline.Class{pipeline.Normal, pipeline.Supraventricular, pipeline.Ventricular, pipeline.Fusion, pipeline.Unclassified}
	Levels  = []pipeline.Level{pipeline.Good, pipeline.Degraded, pipeline.Unusable}
	Kinds   = []alarms.Kind{
		alarms.Asystole, alarms.VentricularFibrillation, alarms.VentricularTachycardia, alarms.Pause, alarms.Bradycardia,
		alarms.Tachycardia, alarms.AtrialFibrillation, alarms.IrregularRhythm, alarms.FrequentPVCs, alarms.Bigeminy,
		alarms.Trigeminy, alarms.Couplet, alarms.ROnT,
		alarms.LeadOff, alarms.PoorSignal, alarms.AcquisitionFault, alarms.StorageFault, alarms.LinkDown,
	}
)

// Title returns an alarm's name for people.
func Title(kind alarms.Kind) string {
	switch kind {
	case alarms.FrequentPVCs:
		return "Frequent PVCs"
	case alarms.ROnT:
		return "R on T"
	case "":
		return "Alarm"
	}
	return strings.ToUpper(string(kind[:1])) + strings.ReplaceAll(string(kind[1:]), "_", " ")
}
