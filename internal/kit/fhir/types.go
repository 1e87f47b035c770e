package fhir

import "ecgd/internal/wire/message"

// The code systems.
const (
	loinc       = "http://loinc.org"
	ucum        = "http://unitsofmeasure.org"
	mdc         = "urn:iso:std:iso:11073:10101"
	terminology = "http://terminology.hl7.org/CodeSystem/"
)

// Observation holds the fields that ecgd fills. FHIR forbids empty objects, lists and strings.
type Observation struct {
	ResourceType     string       `json:"resourceType"`
	ID               string       `json:"id"`
	Meta             meta         `json:"meta,omitzero"`
	Identifier       []identifier `json:"identifier,omitempty"`
	Status           string       `json:"status"`
	Category         []concept    `json:"category"`
	Code             concept      `json:"code"`
	Subject          reference    `json:"subject,omitzero"`
	EffectiveTime    message.Time `json:"effectiveDateTime,omitzero"`
	EffectivePeriod  period       `json:"effectivePeriod,omitzero"`
	ValueQuantity    *quantity    `json:"valueQuantity,omitempty"`
	DataAbsentReason concept      `json:"dataAbsentReason,omitzero"`
	Note             []annotation `json:"note,omitempty"`
	Device           reference    `json:"device"`
	Component        []component  `json:"component,omitempty"`
}

type meta struct {
	Security []coding `json:"security,omitempty"`
	Tag      []coding `json:"tag,omitempty"`
}

type concept struct {
	Coding []coding `json:"coding"`
	Text   string   `json:"text,omitempty"`
}

func coded(system, code string) concept {
	return concept{Coding: []coding{{System: system, Code: code}}}
}

type coding struct {
	System  string `json:"system"`
	Code    string `json:"code"`
	Display string `json:"display,omitempty"`
}

type reference struct {
	Reference  string     `json:"reference,omitempty"`
	Identifier identifier `json:"identifier,omitzero"`
	Display    string     `json:"display,omitempty"`
}

type identifier struct {
	Value string `json:"value"`
}

type period struct {
	Start message.Time `json:"start"`
	End   message.Time `json:"end"`
}

type quantity struct {
	Value  float64 `json:"value"`
	Unit   string  `json:"unit"`
	System string  `json:"system"`
	Code   string  `json:"code"`
}

type annotation struct {
	Text string `json:"text"`
}

type component struct {
	Code  concept     `json:"code"`
	Value sampledData `json:"valueSampledData"`
}

type sampledData struct {
	Origin     quantity `json:"origin"`
	PeriodMS   float64  `json:"period"`
	Factor     float64  `json:"factor"`
	Dimensions int      `json:"dimensions"`
	Data       string   `json:"data,omitempty"`
}
