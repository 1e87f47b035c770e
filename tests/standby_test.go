package tests

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

// inStandby declares a standby of 20 min, kills the daemon, and starts it on a source that may then outrun any command.
func inStandby(t *testing.T, source string, values ...any) (*mosquittotest.Subscriber, rig) {
	broker, kit := mosquittotest.Start(t), newRig(t)
	gateway := kit.run(noBroker(t), "source: {emulate: synth, speed: 2}")
	kit.report()
	kit.ecgd(1, "resume")
	kit.ecgd(2, "standby", "20")
	if got := kit.ecgd(1, "standby", "61m"); !strings.Contains(got, "1h at most") {
		t.Errorf("got %s", got)
	}
	kit.ecgd(0, "standby", "20m", "--by", "night nurse")
	if status := kit.ecgd(0, "status"); !strings.Contains(status, "STANDBY") {
		t.Errorf("got %s", status)
	}
	gateway.kill()
	subscriber := broker.Subscribe("ecg/#")
	kit.run(broker.URL(), "alarms: {link_down: {enabled: false}}\nsource: "+source, values...)
	for _, topic := range []string{"vitals", "status"} {
		awaitMessage(t, subscriber, topic, func(m owned) bool { return m.Standby != nil && m.Standby.By == "night nurse" })
	}
	return subscriber, kit
}

func resumed(m owned) bool { return m.Event == "resumed" }

func TestAStandbyWithTheLeadsOffRaisesNothingUntilItOverruns(t *testing.T) {
	t.Parallel()
	subscriber, _ := inStandby(t, "{emulate: synth, speed: 300, inject: {faults: [{kind: ra_off, at: 10s, for: 100h}, {kind: la_off, at: 10s, for: 100h}, {kind: ll_off, at: 10s, for: 100h}]}}")
	end := awaitMessage(t, subscriber, "events", resumed)
	first := awaitMessage(t, subscriber, "alarms", func(owned) bool { return true })
	if end.Cause != "its time is up" || end.OffsetS < 1140 || end.OffsetS > 1200 || first.Kind != "lead_off" || first.OffsetS != end.OffsetS {
		t.Errorf("the standby ends with %+v, and the first alarm is %+v", end, first)
	}
	t.Logf("the standby ends at %v s of the second run, and %s is raised at %v s", end.OffsetS, first.Kind, first.OffsetS)
}

func TestAStandbyEndsWhenTheElectrodesAreBackOn(t *testing.T) {
	t.Parallel()
	subscriber, kit := inStandby(t, "{emulate: synth, speed: 60, inject: {faults: [{kind: ra_off, at: 10s, for: 100s}, {kind: la_off, at: 10s, for: 100s}, {kind: ll_off, at: 10s, for: 100s}]}}")
	end := awaitMessage(t, subscriber, "events", resumed)
	kit.play(30 * time.Second)
	if raised := everything(t, subscriber, "alarms"); end.By != "kit" || end.OffsetS < 110 || end.OffsetS > 120 || raised != nil || kit.report().Status.Standby != nil {
		t.Errorf("the standby ends with %+v, and the alarms are %+v", end, raised)
	}
}

func TestFibrillationDuringAStandbyIsAlarmed(t *testing.T) {
	t.Parallel()
	record := scriptedRecord(t, 15*time.Minute, synth.Segment{Duration: 30 * time.Second}, synth.Segment{Duration: time.Hour, Rhythm: synth.VentricularFibrillation})
	subscriber, kit := inStandby(t, "{emulate: %q, speed: 20}", record)
	alarm := awaitAlarm(t, subscriber, "ventricular_fibrillation raised")
	if alarm.OffsetS > 40 || slices.ContainsFunc(everything(t, subscriber, "events"), resumed) {
		t.Errorf("got %+v", alarm)
	}
	t.Logf("raised %.1f s after its onset", alarm.OffsetS-30)
	kit.ecgd(0, "resume")
	if report := kit.report(); report.Status.Standby != nil || len(report.Alarms) == 0 {
		t.Errorf("got %+v", report)
	}
}
