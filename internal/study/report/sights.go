package report

import (
	"maps"
	"slices"

	"ecgd/alarms"
	"ecgd/internal/study/holter"
)

// firstHighSights is the onset and the raising of a dozen alarms.
const firstHighSights = 24

// sights returns the times whose ECG a reader wants, those first that a page must not lack.
func sights(all ...*holter.Findings) (offsetsS []float64) {
	addAlarms := func(priority alarms.Priority) {
		for _, findings := range all {
			for _, alarm := range findings.Alarms {
				if alarm.Priority != priority {
					continue
				}
				if offsetsS = append(offsetsS, alarm.OnsetS); alarm.RaisedS != nil {
					offsetsS = append(offsetsS, *alarm.RaisedS)
				}
			}
		}
	}
	// High alarms come first, but a flood of them must leave room for the moments and the symptoms.
	addAlarms(alarms.High)
	flood := slices.Clone(offsetsS[min(len(offsetsS), firstHighSights):])
	offsetsS = offsetsS[:len(offsetsS)-len(flood)]
	for _, findings := range all {
		for _, name := range slices.Sorted(maps.Keys(findings.Moments)) {
			offsetsS = append(offsetsS, findings.Moments[name].OnsetS)
		}
	}
	for _, findings := range all {
		for _, symptom := range findings.Symptoms {
			offsetsS = append(offsetsS, symptom.OffsetS)
		}
	}
	offsetsS = append(offsetsS, flood...)
	addAlarms(alarms.Medium)
	addAlarms(alarms.Low)
	return offsetsS
}
