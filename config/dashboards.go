package config

import (
	"errors"
	"fmt"

	"ecgd/internal/base/lazy"
)

// Dashboards is the dashboards section of the configuration.
type Dashboards struct {
	HomeAssistant       bool   `yaml:"home_assistant" doc:"Whether the kit announces itself to Home Assistant."`
	HomeAssistantPrefix string `yaml:"home_assistant_prefix" doc:"The discovery prefix that Home Assistant is set to."`
	FHIR                bool   `yaml:"fhir" doc:"Whether each minute's rate and each strip are also sent as FHIR R4 Observations."`
	FHIRPatient         string `yaml:"fhir_patient" doc:"Whose Observations they are, such as Patient/123; empty to leave that to the receiver."`
}

func defaultDashboards() Dashboards { return Dashboards{HomeAssistantPrefix: "homeassistant"} }

var (
	discoveryPrefix = lazy.Regexp(`^[\w-]{1,64}(/[\w-]{1,64}){0,3}$`)
	// patientReference is a relative reference, with FHIR's own rule for an id.
	patientReference = lazy.Regexp(`^Patient/[A-Za-z0-9.-]{1,64}$`)
)

// Validate reports a malformed prefix or patient.
func (d Dashboards) Validate() error {
	var problems []error
	if !discoveryPrefix().MatchString(d.HomeAssistantPrefix) {
		problems = append(problems, fmt.Errorf("home_assistant_prefix is %q; write a short topic of letters, digits, _ and -, such as homeassistant", d.HomeAssistantPrefix))
	}
	if d.FHIRPatient != "" && !patientReference().MatchString(d.FHIRPatient) {
		problems = append(problems, errors.New("fhir_patient must be Patient/ and an id of up to 64 letters, digits, dots and hyphens"))
	}
	return errors.Join(problems...)
}
