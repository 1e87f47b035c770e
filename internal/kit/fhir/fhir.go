// Package fhir writes heart rates and ECG strips as FHIR R4 Observations.
package fhir

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// Kit says who makes the Observations, and of whom.
type Kit struct {
	Device, Stream string
	// Patient is a reference, such as Patient/123, or empty.
	Patient string
	// PatientID is an opaque identifier, for a patient who has no reference.
	PatientID string
	// Emulated marks the Observations as test data, so that none can pass for a patient's.
	Emulated bool
}

// ecgCodes holds each lead's code in ISO/IEEE 11073-10101, whose MDC_ECG_ELEC_POTL is ecgCode.
var ecgCodes = map[string]string{
	"I": "131329", "II": "131330", "III": "131389", "V1": "131331", "V2": "131332", "V3": "131333", "V4": "131334", "V5": "131335", "V6": "131336",
}

const ecgCode = "131328"

// HeartRate returns the mean rate of a summary, as FHIR's vital-signs profile describes it.
// number counts the stream's summaries, and end is when this one's stretch ended.
func (k Kit) HeartRate(number uint64, fields message.SummaryFields, end message.Time) Observation {
	o := k.observation("rate", number, "vital-signs")
	// A period would say more, but some validators read the profile's rule vs-1 as forbidding one.
	o.EffectiveTime, o.Note = end, []annotation{{fmt.Sprintf("Mean of the last %.0f s", fields.ToS-fields.FromS)}}
	o.Code = concept{Coding: []coding{{System: loinc, Code: "8867-4", Display: "Heart rate"}}}
	if fields.MeanBPM == nil {
		o.DataAbsentReason = coded(terminology+"data-absent-reason", "unknown")
	} else {
		o.ValueQuantity = &quantity{Value: *fields.MeanBPM, Unit: "beats/minute", System: ucum, Code: "/min"}
	}
	return o
}

// ECG returns the measured leads of an alarm's strip, which starts at start.
func (k Kit) ECG(s *strip.Strip, start message.Time) Observation {
	o := k.observation("ecg", s.Alarm.ID, "procedure")
	o.EffectivePeriod = period{start, message.Time{Time: start.Add(s.End() - s.Start)}}
	o.Code = coded(mdc, ecgCode)
	o.Code.Text = "ECG"
	o.Note = []annotation{{"Around an automatic alarm that nobody has confirmed: " + s.Alarm.Kind.Title() +
		" (" + message.AlarmID(k.Stream, s.Alarm.ID) + ")"}}
	for i, lead := range s.Leads {
		if !lead.Essential() {
			continue
		}
		code := coded(mdc, ecgCodes[lead.Name])
		code.Text = "Lead " + lead.Name
		o.Component = append(o.Component, component{code, sampled(s.MV[i])})
	}
	return o
}

func (k Kit) observation(series string, number uint64, category string) Observation {
	o := Observation{
		ResourceType: "Observation", ID: k.Stream + "-" + series + "-" + strconv.FormatUint(number, 10), Status: "final",
		Category: []concept{coded(terminology+"observation-category", category)},
		Subject:  reference{Reference: k.Patient, Identifier: identifier{k.PatientID}},
		Device:   reference{Identifier: identifier{k.Device}, Display: "ecgd " + k.Device},
	}
	if k.Emulated {
		o.Meta.Security = []coding{{System: terminology + "v3-ActReason", Code: "HTEST", Display: "test health data"}}
	}
	return o
}

// sampled writes whole microvolts from the first sample's level, which keeps an electrode's offset
// out of every number. A missing sample is E, FHIR's mark for an error.
func sampled(mv []float32) sampledData {
	const mvPerUnit = 0.001
	var data []byte
	origin, hasOrigin := 0.0, false
	for i, sample := range mv {
		if i > 0 {
			data = append(data, ' ')
		}
		units := math.Round(float64(sample) / mvPerUnit)
		if math.IsNaN(units) {
			data = append(data, 'E')
			continue
		}
		if !hasOrigin {
			origin, hasOrigin = units, true
		}
		data = strconv.AppendInt(data, int64(units-origin), 10)
	}
	return sampledData{
		Origin:   quantity{Value: origin / (1 / mvPerUnit), Unit: "mV", System: ucum, Code: "mV"},
		PeriodMS: float64(time.Second.Milliseconds()) / pipeline.RateHz, Factor: mvPerUnit, Dimensions: 1, Data: string(data),
	}
}
