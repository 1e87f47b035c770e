package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/kit/daemon"
)

// rowPrinter adds a row to the table of ecgd status.
type rowPrinter = func(name, format string, values ...any)

func printPatient(row rowPrinter, report daemon.Report) {
	if patient := report.Status.Patient; patient != "" {
		row("patient", "%q", patient)
	} else {
		row("patient", "nobody is admitted")
	}
	if standby := report.Status.Standby; standby != nil {
		row("STANDBY", "until %s, by %q: a missing or poor signal raises no alarm", standby.Until.Format(time.RFC3339), standby.By)
	}
}

// printLimits gives each kind's limits under the configuration's keys.
func printLimits(row rowPrinter, report daemon.Report) {
	settings := report.Settings
	if settings == nil {
		return
	}
	if len(settings.Disabled) > 0 {
		row("TURNED OFF", "%s", strings.Trim(fmt.Sprint(settings.Disabled), "[]"))
	}
	heading := "limits"
	for _, kind := range alarms.Kinds() {
		var limits []string
		for _, key := range slices.Sorted(maps.Keys(settings.Alarms[kind])) {
			own := slices.Contains(settings.Overridden, "alarms."+string(kind)+"."+key)
			if key != "enabled" || own {
				limits = append(limits, fmt.Sprintf("%s %v%s", key, settings.Alarms[kind][key], textIf(own, " (this patient's)")))
			}
		}
		if limits != nil && !slices.Contains(settings.Disabled, kind) {
			row(heading, "%s: %s", kind, strings.Join(limits, ", "))
			heading = ""
		}
	}
}
