package tests

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

// The time to alarm is the signal's own up to the decision, and then the wait in the outbox, so a busy machine cannot shorten it.
func TestEmergenciesReachASubscriberWithinTenSeconds(t *testing.T) {
	t.Parallel()
	const onsetS, limitS = 30, 10
	for kind, rhythm := range map[string]synth.Rhythm{
		"asystole": synth.Asystole, "ventricular_tachycardia": synth.VentricularTachycardia, "ventricular_fibrillation": synth.VentricularFibrillation,
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			record, calm := filepath.Join(t.TempDir(), "patient.hea"), synth.Segment{Duration: onsetS * time.Second}
			script := synth.Script{Leads: synth.Leads(2), Segments: []synth.Segment{calm, {Duration: 20 * time.Second, Rhythm: rhythm}, calm}}
			if err := synth.WriteRecord(t.Context(), record, script); err != nil {
				t.Fatal(err)
			}
			broker := mosquittotest.Start(t)
			subscriber := broker.Subscribe("ecg/#")
			newRig(t).run(broker.URL(), "source: {emulate: %q, speed: 40}", record).expectExit(0)

			stream := awaitOffline(t, subscriber, "").Stream
			alarms := slices.DeleteFunc(inSequence(t, on(subscriber, "alarms"), stream), func(m received) bool { return m.Kind != kind })
			if !slices.Equal(events(alarms), []string{kind + " raised", kind + " cleared"}) || alarms[0].ID != alarms[1].ID {
				t.Fatalf("the subscriber got %+v", alarms)
			}
			tookS := alarms[0].OffsetS - onsetS + *alarms[0].DelayS
			t.Logf("sent %.1f s after the onset", tookS)
			if tookS <= 0 || tookS > limitS {
				t.Errorf("that is not within %d s", limitS)
			}
		})
	}
}
