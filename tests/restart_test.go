package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

func (p *process) expectResumedVF() {
	p.t.Helper()
	p.awaitLog("msg=monitoring")
	if !regexp.MustCompile(`msg="resuming the patient" .*ventricular_fibrillation.* learned_bytes=[1-9]`).MatchString(p.stderr.String()) {
		p.t.Fatal("the patient was not resumed")
	}
}

func (r rig) memoryPath() string { return filepath.Join(r.store(), "patient.memory") }

func (r rig) awaitMemory(what string, condition func(content string) bool) {
	r.t.Helper()
	mosquittotest.Eventually(r.t, what, func() bool {
		content, err := os.ReadFile(r.memoryPath())
		return err == nil && condition(string(content))
	})
}

func holdsVF(text string) bool { return strings.Contains(text, "ventricular_fibrillation") }

var lastingVF = synth.Segment{Duration: time.Hour, Rhythm: synth.VentricularFibrillation}

// killedInVF returns a kit that has learned its patient, and was killed during their alarm.
func killedInVF(t *testing.T, brokerURL string) rig {
	t.Helper()
	kit := newRig(t)
	gateway := kit.run(brokerURL, "source: {emulate: %q, speed: 50}", scriptedRecord(t, 10*time.Minute, synth.Segment{Duration: 30 * time.Second}, lastingVF))
	gateway.awaitLog("kind=ventricular_fibrillation state=raised")
	kit.awaitMemory("the alarm is remembered", holdsVF)
	gateway.kill()
	return kit
}

// activeLists returns the kinds in each list of one stream, as a subscriber that knows no placeholder reads them.
func activeLists(subscriber *mosquittotest.Subscriber, stream string) (lists []string) {
	for _, list := range mosquittotest.Decode[struct {
		Stream string
		Alarms []received
	}](subscriber, "ecg/kit/active") {
		var kinds []string
		for _, alarm := range list.Alarms {
			kinds = append(kinds, alarm.Kind)
		}
		if list.Stream == stream {
			lists = append(lists, strings.Join(kinds, " "))
		}
	}
	return lists
}

func TestRestartsInVFNeverGiveAnAllClear(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), killedInVF(t, broker.URL())
	rest := scriptedRecord(t, 10*time.Minute, lastingVF)

	// These runs end before they have read the signal: one is too short, and the other's chip is gone.
	brief := kit.run(broker.URL(), "source: {emulate: %q, speed: 0.01}", rest)
	brief.expectResumedVF()
	mosquittotest.Eventually(t, "the first list arrives", func() bool { return len(activeLists(subscriber, brief.stream())) > 0 })
	mosquittotest.Eventually(t, "the daemon answers", func() bool { _, err := daemon.Inquire(t.Context(), kit.store()); return err == nil })
	if shown := start(t, "status", "--config", brief.Args[3]).expectExit(0).stdout.String(); !strings.Contains(shown, "NOT YET KNOWN") || !holdsVF(shown) {
		t.Errorf("the status is:\n%s", shown)
	}
	brief.terminate()
	blind := kit.run(broker.URL(), "source: {emulate: %q, speed: 20, inject: {faults: [{kind: absent, at: 0s, for: 1h}]}}", rest)
	blind.awaitLog("kind=acquisition_fault state=raised")
	kit.finish(blind)

	last := kit.run(broker.URL(), "source: {emulate: %q, speed: 10}", rest)
	last.expectResumedVF()
	mosquittotest.Eventually(t, "the alarm is listed without the placeholder", func() bool {
		return slices.ContainsFunc(activeLists(subscriber, last.stream()), func(list string) bool { return holdsVF(list) && !strings.Contains(list, "poor_signal") })
	})
	kit.finish(last)
	awaitLastWord(t, subscriber)
	for _, run := range []*process{brief, blind, last} {
		if lists := activeLists(subscriber, run.stream()); slices.Contains(lists, "") || strings.Contains(run.stderr.String(), "ignored") {
			t.Errorf("the lists are %q", lists)
		}
	}
	alarms := on(subscriber, "alarms")
	if !slices.ContainsFunc(alarms, func(m received) bool { return m.Kind == "ventricular_fibrillation" && m.Interrupted }) {
		t.Errorf("the first alarm was not closed: %+v", alarms)
	}
	if !slices.ContainsFunc(alarms, func(m received) bool {
		return m.Stream == last.stream() && m.Kind == "ventricular_fibrillation" && m.State == "raised" && m.OffsetS <= 6
	}) {
		t.Errorf("the alarm was not raised again within 6 s of signal: %+v", alarms)
	}
}

func TestRestartAfterTheEpisodeRaisesNothingAndForgetsIt(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), killedInVF(t, broker.URL())
	gateway := kit.run(broker.URL(), "source: {emulate: synth, speed: 20}")
	gateway.expectResumedVF()
	mosquittotest.Eventually(t, "the list is empty", func() bool { return slices.Contains(activeLists(subscriber, gateway.stream()), "") })
	kit.awaitMemory("the alarm is forgotten", func(memory string) bool { return !holdsVF(memory) })
	kit.play(15 * time.Second)
	if gateway.terminate(); strings.Contains(gateway.stderr.String(), "state=raised") {
		t.Error("an alarm was raised")
	}
}

func TestRestartIgnoresAMemoryThatItCannotTrust(t *testing.T) {
	t.Parallel()
	whole, err := os.ReadFile(killedInVF(t, noBroker(t)).memoryPath())
	if err != nil {
		t.Fatal(err)
	}
	copied := func(kit rig) { writeFile(kit.t, kit.memoryPath(), string(whole)) }
	for cause, test := range map[string]struct {
		place  func(rig)
		source string
		rest   string
	}{
		"it is damaged":   {place: func(kit rig) { writeFile(kit.t, kit.memoryPath(), strings.Replace(string(whole), "II", "IL", 1)) }},
		"another set-up":  {place: copied, source: "setup: 3-lead"},
		"another patient": {place: copied, rest: "dashboards: {fhir: true, fhir_patient: Patient/2}"},
		// Opening a pipe blocks, as on a card that hangs.
		"the disk has not given it": {place: func(kit rig) {
			if err := syscall.Mkfifo(kit.memoryPath(), 0o600); err != nil {
				kit.t.Fatal(err)
			}
		}},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			kit := newRig(t)
			if err := os.Mkdir(kit.store(), 0o700); err != nil {
				t.Fatal(err)
			}
			test.place(kit)
			gateway := kit.run(noBroker(t), "source: {emulate: synth, speed: 50, %s}\n%s", test.source, test.rest)
			gateway.awaitLog(cause)
			kit.play(30 * time.Second)
			if gateway.terminate(); strings.Contains(gateway.stderr.String(), "resuming") {
				t.Error("the patient was resumed")
			}
			kit.run(noBroker(t), "source: {emulate: synth, %s}\n%s", test.source, test.rest).awaitLog(`msg="resuming the patient" active=[]`)
		})
	}
}
