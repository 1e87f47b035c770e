package alarms_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/wfdb"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

var ventricular = kinds{alarms.VentricularTachycardia, alarms.VentricularFibrillation}

func analyse(t *testing.T, record string) (monitortest.Result, score.Reference) {
	t.Helper()
	reference, err := score.ReadReference(record)
	if err != nil {
		t.Fatal(err)
	}
	return monitortest.Record(t, record, monitor.DefaultSettings()), reference
}

// nearVentricular returns the labelled tachycardia, flutter and fibrillation, with 30 s to spare on each side.
func nearVentricular(reference score.Reference, end time.Duration) spans {
	near := labelled(reference, end, "VT", "VF", "VFIB", "VFL")
	for i, s := range near {
		near[i] = score.Span{From: max(0, s.From-30*second), To: min(end, s.To+30*second)}
	}
	return union(near...)
}

func TestMonitorAlarmsOfThe2015Challenge(t *testing.T) {
	t.Parallel()
	answers := map[string]kinds{
		"Asystole": {alarms.Asystole}, "Bradycardia": {alarms.Bradycardia, alarms.Asystole},
		"Tachycardia": append(kinds{alarms.Tachycardia}, ventricular...), "Ventricular_Tachycardia": ventricular, "Ventricular_Flutter_Fib": ventricular,
	}
	// The challenge's monitors alarm on their own averaged rate, and a record ends at its alarm, hence the margins.
	settings := monitor.DefaultSettings()
	limits := &settings.Alarms
	limits.Asystole.After = 3500 * time.Millisecond
	limits.Bradycardia.BelowBPM, limits.Bradycardia.For, limits.Tachycardia.AboveBPM, limits.Tachycardia.For = 45, 0, 130, 0

	var found, missed, withheld, passed int
	for _, record := range monitortest.Records(t, "cinc2015", "*") {
		header, err := wfdb.ReadHeader(record)
		if err != nil {
			t.Fatal(err)
		}
		kind, isTrue := header.Comments[0], header.Comments[1] == "True alarm"
		result := monitortest.Record(t, record, settings)
		active, _ := alarmed(result.Alarms, result.Length, answers[kind]...)
		alarmAt := min(result.Length, 300*second)
		switch raised := slices.ContainsFunc(active, func(s score.Span) bool { return s.To >= alarmAt-16*second && s.From <= alarmAt }); {
		case isTrue && raised:
			found++
		case isTrue && kind == "Asystole":
			t.Errorf("the asystole of %s is missed", filepath.Base(record))
		case isTrue:
			missed++
		case raised:
			passed++
		default:
			withheld++
		}
	}
	within(t, "true alarms raised, %", percent(found, found+missed), 93, 100)
	within(t, "false alarms withheld, %", percent(withheld, withheld+passed), 88, 100)
	within(t, "score", percent(found+withheld, found+withheld+passed+5*missed), 83, 100)
}

func TestVentricularFibrillationIsFoundInTime(t *testing.T) {
	t.Parallel()
	for _, database := range []string{"cudb", "vfdb"} {
		var episodes, found, inTime int
		var outside, alarmedOutside time.Duration
		for _, record := range monitortest.Records(t, database, "*") {
			result, reference := analyse(t, record)
			active, _ := alarmed(result.Alarms, result.Length, ventricular...)
			near := nearVentricular(reference, result.Length)
			outside, alarmedOutside = outside+result.Length-near.length(), alarmedOutside+active.length()-active.shared(near...)
			for _, episode := range labelled(reference, result.Length, "VF", "VFIB", "VFL") {
				if episode.To-episode.From < 10*second {
					continue
				}
				episodes++
				if active.shared(episode) > 0 {
					found++
				}
				if active.shared(score.Span{From: episode.From, To: episode.From + 10*second}) > 0 {
					inTime++
				}
			}
		}
		within(t, database+" episodes found, %", percent(found, episodes), 95, 100)
		within(t, database+" episodes found within 10 s, %", percent(inTime, episodes), 93, 100)
		within(t, database+" time alarmed away from an episode, %", percent(alarmedOutside, outside), 0, 8.5)
	}
}

func TestMotionRaisesNoEmergency(t *testing.T) {
	t.Parallel()
	for _, record := range monitortest.Records(t, "nstdb", "11[89]e*") {
		result, _ := analyse(t, record)
		if active, _ := alarmed(result.Alarms, result.Length, append(kinds{alarms.Asystole}, ventricular...)...); len(active) > 0 {
			t.Errorf("%s is alarmed at %v", filepath.Base(record), active)
		}
	}
}

// fibrillationTally compares by duration. Flutter, and fibrillation of under 30 s, count neither way.
type fibrillationTally struct{ found, labelled, invented, other time.Duration }

func (f *fibrillationTally) add(reference score.Reference, events []alarms.Event, end time.Duration) {
	either := union(slices.Concat(labelled(reference, end, "AFIB"), labelled(reference, end, "AFL"))...)
	episodes := slices.DeleteFunc(labelled(reference, end, "AFIB"), func(s score.Span) bool { return s.To-s.From < 30*second })
	_, held := alarmed(events, end, alarms.AtrialFibrillation)
	f.found, f.labelled = f.found+held.shared(episodes...), f.labelled+episodes.length()
	f.invented, f.other = f.invented+held.length()-held.shared(either...), f.other+end-either.length()
}

func TestHolterRecords(t *testing.T) {
	t.Parallel()
	var atrial fibrillationTally
	unlabelled := 0
	for _, record := range monitortest.Records(t, "mitdb", "*") {
		result, reference := analyse(t, record)
		atrial.add(reference, result.Alarms, result.Length)
		near := nearVentricular(reference, result.Length)
		for _, kind := range ventricular {
			for _, event := range result.Events(kind, alarms.Raised) {
				if !slices.ContainsFunc(near, func(s score.Span) bool { return s.Contains(event.At) }) {
					unlabelled++
				}
			}
		}
		if raised := result.Events(alarms.VentricularFibrillation, alarms.Raised); len(raised) > 0 != (len(reference.Flutter) > 0) {
			t.Errorf("%s has flutter at %v, and alarms %+v", filepath.Base(record), reference.Flutter, raised)
		}
	}
	within(t, "VT and VF alarms away from an episode", float64(unlabelled), 0, 5)
	within(t, "AF sensitivity, %", percent(atrial.found, atrial.labelled), 95, 100)
	within(t, "AF predictivity, %", percent(atrial.found, atrial.found+atrial.invented), 90, 100)
}

func TestAtrialFibrillationFromBeatTimesAlone(t *testing.T) {
	t.Parallel()
	var tally fibrillationTally
	for _, record := range monitortest.Records(t, "afdb", "*") {
		reference, err := score.ReadReference(record)
		if err != nil {
			t.Fatal(err)
		}
		beats, err := wfdb.ReadAnnotations(strings.TrimSuffix(record, ".hea") + ".qrs")
		if err != nil {
			t.Fatal(err)
		}
		const samplePeriod = second / 250
		engine, frame := alarms.New(alarms.DefaultSettings()), pipeline.Frame{Beats: make([]pipeline.Beat, 1), Quality: pipeline.Quality{Level: pipeline.Good}}
		var events []alarms.Event
		for _, beat := range beats {
			at := time.Duration(beat.Sample) * samplePeriod
			frame.Beats[0] = pipeline.Beat{At: at, RR: at - frame.LastBeat, Class: pipeline.Unclassified, Published: true}
			frame.Now, frame.Settled, frame.LastBeat = at, at, at
			events = engine.Step(events, &frame)
		}
		tally.add(reference, events, frame.Now)
	}
	within(t, "sensitivity, %", percent(tally.found, tally.labelled), 97.5, 100)
	within(t, "specificity, %", 100-percent(tally.invented, tally.other), 98.5, 100)
}
