// Package doctor examines a kit from its chip to its broker, and says what to do about each fault.
// It may run beside the daemon, as any user, and changes nothing in the store.
package doctor

import (
	"context"
	"fmt"
	"strings"

	"ecgd/acquire"
	"ecgd/config"
	"ecgd/internal/kit/daemon"
)

// Verdict grades a Finding.
type Verdict string

// A kit works despite a warning, and does not after a failure.
const (
	Pass Verdict = "ok"
	Warn Verdict = "warn"
	Fail Verdict = "FAIL"
)

// Finding is the outcome of one check. Unless it passed, its text ends with what to do.
type Finding struct {
	Verdict     Verdict
	Check, Text string
}

func (f Finding) String() string {
	return fmt.Sprintf("%-4s  %-11s  %s", f.Verdict, f.Check, strings.ReplaceAll(f.Text, "\n", "; "))
}

// check names the findings that it makes.
type check string

func (c check) is(verdict Verdict, format string, args ...any) Finding {
	return Finding{verdict, string(c), fmt.Sprintf(format, args...)}
}

// Examine runs every check, and reports each finding as it is made.
func Examine(ctx context.Context, settings config.Config, report func(Finding)) {
	if running, err := daemon.Inquire(ctx, settings.Storage.Dir); err == nil {
		report(examineService(running))
	}
	if settings.Source.Emulate == "" {
		examinePermissions(settings.Source.SPIPort, report)
	}
	if examineChip(ctx, settings.Source, report) {
		examineSignal(ctx, settings, report)
	}
	report(examineStore(settings))
	report(examineClock())
	examineBrokers(ctx, settings, report)
}

func examineService(running daemon.Report) Finding {
	const service, holds = check("service"), "ecgd is running, and holds the bus and the store"
	var faults []string
	for _, alarm := range running.Alarms {
		if alarm.Technical && !alarm.Placeholder {
			faults = append(faults, string(alarm.Kind))
		}
	}
	if len(faults) > 0 {
		return service.is(Warn, "%s; it has raised %s: ecgd status shows the cause", holds, strings.Join(faults, ", "))
	}
	return service.is(Pass, holds)
}

func examineChip(ctx context.Context, settings acquire.Settings, report func(Finding)) (passed bool) {
	patient, closePatient, err := daemon.OpenPatient(settings)
	if err != nil {
		report(check("device").is(Fail, "%v; check source.emulate", err))
		return false
	}
	defer func() { _ = closePatient() }() // it was only read
	passed = true
	for _, finding := range acquire.SelfTest(ctx, settings, patient) {
		if finding.Err != nil {
			passed = false
			report(Finding{Fail, finding.Check, finding.Err.Error()})
		} else {
			report(Finding{Pass, finding.Check, finding.Detail})
		}
	}
	return passed
}

func examineClock() Finding {
	const clock = check("clock")
	if !daemon.ClockSynced() {
		return clock.is(Warn, "not synchronised, so times may be wrong and TLS may fail; run timedatectl set-ntp true, and check that NTP is reachable")
	}
	return clock.is(Pass, "synchronised")
}
