package config

import (
	"errors"
	"slices"

	"ecgd/alarms"
)

// OverlayAlarms lays an alarms section, in YAML's flow style or JSON, over settings. It checks it as Load checks a file.
func OverlayAlarms(settings alarms.Settings, section []byte) (alarms.Settings, error) {
	overlaid := struct {
		Alarms alarms.Settings `yaml:"alarms"`
	}{settings}
	var problems []error
	for _, fault := range decode(slices.Concat([]byte("alarms: "), section), &overlaid).faults {
		problems = append(problems, errors.New(fault.text))
	}
	if problems != nil {
		return settings, errors.Join(problems...)
	}
	return overlaid.Alarms, nil
}
