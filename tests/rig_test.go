package tests

import (
	"fmt"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

// rig is one kit's configuration and outbox, through any number of starts.
type rig struct {
	t   *testing.T
	dir string
}

func newRig(t *testing.T) rig { return rig{t, t.TempDir()} }

func (r rig) store() string { return filepath.Join(r.dir, "store") }

// run starts the daemon. mqtt is the broker's URL, and perhaps further keys after a comma.
func (r rig) run(mqtt, rest string, values ...any) *process {
	r.t.Helper()
	return start(r.t, "run", "--config", r.configure(mqtt, rest, values...))
}

func (r rig) configure(mqtt, rest string, values ...any) string {
	r.t.Helper()
	return configureIn(r.t, r.dir, "broker: "+mqtt, fmt.Sprintf(rest, values...))
}

// await asks the daemon until its report meets a condition.
func (r rig) await(what string, condition func(daemon.Report) bool) (report daemon.Report) {
	r.t.Helper()
	mosquittotest.Eventually(r.t, what, func() bool {
		var err error
		report, err = daemon.Inquire(r.t.Context(), r.store())
		return err == nil && report.Vitals != nil && condition(report)
	})
	return report
}

func (r rig) report() daemon.Report {
	r.t.Helper()
	return r.await("the daemon reports", func(daemon.Report) bool { return true })
}

// play waits until so much more of the signal has been analysed.
func (r rig) play(length time.Duration) {
	r.t.Helper()
	end := r.report().Vitals.OffsetS + length.Seconds()
	r.await("the signal goes on", func(report daemon.Report) bool { return report.Vitals.OffsetS >= end })
}

// finish stops a daemon once it has sent its backlog.
func (r rig) finish(p *process) daemon.Report {
	r.t.Helper()
	report := r.await("the backlog is sent", func(report daemon.Report) bool { return report.Broker != "" && report.Status.Backlog == 0 })
	p.terminate()
	return report
}

// scriptedRecord writes a record of three leads that repeats some segments for a length of time.
func scriptedRecord(t testing.TB, length time.Duration, segments ...synth.Segment) string {
	t.Helper()
	script := synth.Script{RateHz: 125, Leads: []string{"I", "II", "V5"}}
	for i := 0; length > 0; i++ {
		segment := segments[i%len(segments)]
		segment.Duration, segment.Noise.AmplifierMV = min(segment.Duration, length), 0.015
		script.Segments, length = append(script.Segments, segment), length-segment.Duration
	}
	path := filepath.Join(t.TempDir(), "scripted.hea")
	if err := synth.WriteRecord(t.Context(), path, script); err != nil {
		t.Fatal(err)
	}
	return path
}

// arrests has an asystole in each period.
func arrests(period time.Duration) []synth.Segment {
	const lead, arrest = 12 * time.Second, 7 * time.Second
	return []synth.Segment{{Duration: lead}, {Duration: arrest, Rhythm: synth.Asystole}, {Duration: period - lead - arrest}}
}

// lastingArrest has 25 s of sinus rhythm, and then no beat.
func lastingArrest(t *testing.T) string {
	script := arrests(time.Hour)[:2]
	script[0].Duration, script[1].Duration = 25*time.Second, time.Hour
	return scriptedRecord(t, 20*time.Minute, script...)
}

// loggedAlarms returns the id and state of each alarm event that a daemon says it has stored.
func (p *process) loggedAlarms() (events []string) {
	for _, match := range regexp.MustCompile(`msg=alarm .*state=(\w+) .*id=(\S+)\n`).FindAllStringSubmatch(p.stderr.String(), -1) {
		events = append(events, match[2]+" "+match[1])
	}
	return events
}

// expectWhole checks that messages hold all that a daemon made of its signal, up to an offset at least.
func (p *process) expectWhole(messages []mosquittotest.Message, untilS float64) {
	p.t.Helper()
	inSequence(p.t, decoded(p.t, messages, "quality"), p.stream())
	alarms := inSequence(p.t, decoded(p.t, messages, "alarms"), p.stream())
	if logged := p.loggedAlarms(); len(alarms) != len(logged) {
		p.t.Errorf("%d of %d alarm events arrived", len(alarms), len(logged))
	}
	wanted := 0
	for _, alarm := range alarms {
		if alarm.State == "raised" && !alarm.Technical {
			wanted++
		}
	}
	if strips := inSequence(p.t, decoded(p.t, messages, "strips"), p.stream()); len(strips) != wanted {
		p.t.Errorf("%d of %d strips arrived", len(strips), wanted)
	}
	if batches := inSequence(p.t, decoded(p.t, messages, "beats"), p.stream()); len(batches) == 0 || batches[len(batches)-1].ToS < untilS {
		p.t.Errorf("%d batches of beats arrived, which do not reach %v s", len(batches), untilS)
	}
}
