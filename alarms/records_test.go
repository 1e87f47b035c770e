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
	return monitortest.Record(t, record, monitor.DefaultSettings()), monitortest.Reference(t, record)
}

// nearVentricular returns the labelled tachycardia, flutter and fibrillation, with 30 s to spare on each side.
func nearVentricular(reference score.Reference, end time.Duration) monitortest.Spans {
	near := monitortest.Rhythms(reference, end, "VT", "VF", "VFIB", "VFL")
	for i, s := range near {
		near[i] = score.Span{From: max(0, s.From-30*second), To: min(end, s.To+30*second)}
	}
	return monitortest.Union(near...)
}

func TestTheTrueAlarmsOfThe2015ChallengeAreToldFromTheFalse(t *testing.T) {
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
		active := result.Active(answers[kind]...)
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
	monitortest.Within(t, "true alarms raised, %", monitortest.Percent(found, found+missed), 93, 100)
	monitortest.Within(t, "false alarms withheld, %", monitortest.Percent(withheld, withheld+passed), 88, 100)
	monitortest.Within(t, "score", monitortest.Percent(found+withheld, found+withheld+passed+5*missed), 85, 100)
}

func TestVentricularFibrillationIsFoundInTime(t *testing.T) {
	t.Parallel()
	for _, database := range []string{"cudb", "vfdb"} {
		var episodes, found, inTime int
		var outside, alarmedOutside time.Duration
		for _, record := range monitortest.Records(t, database, "*") {
			result, reference := analyse(t, record)
			active := result.Active(ventricular...)
			near := nearVentricular(reference, result.Length)
			outside, alarmedOutside = outside+result.Length-near.Length(), alarmedOutside+active.Length()-active.Shared(near...)
			for _, episode := range monitortest.Rhythms(reference, result.Length, "VF", "VFIB", "VFL") {
				if episode.To-episode.From < 10*second {
					continue
				}
				episodes++
				if active.Shared(episode) > 0 {
					found++
				}
				if active.Shared(score.Span{From: episode.From, To: episode.From + 10*second}) > 0 {
					inTime++
				}
			}
		}
		monitortest.Within(t, database+" episodes found, %", monitortest.Percent(found, episodes), 95, 100)
		monitortest.Within(t, database+" episodes found within 10 s, %", monitortest.Percent(inTime, episodes), 93, 100)
		monitortest.Within(t, database+" time alarmed away from an episode, %", monitortest.Percent(alarmedOutside, outside), 0, 8.5)
	}
}

func TestMotionRaisesNoEmergency(t *testing.T) {
	t.Parallel()
	for _, record := range monitortest.Records(t, "nstdb", "11[89]e*") {
		result, _ := analyse(t, record)
		if active := result.Active(append(kinds{alarms.Asystole}, ventricular...)...); len(active) > 0 {
			t.Errorf("%s is alarmed at %v", filepath.Base(record), active)
		}
	}
}

// fibrillationTally compares by duration. Flutter, and fibrillation of under 30 s, count neither way.
type fibrillationTally struct{ found, labelled, invented, other time.Duration }

func (f *fibrillationTally) add(reference score.Reference, result monitortest.Result) {
	end := result.Length
	either := monitortest.Rhythms(reference, end, "AFIB", "AFL")
	episodes := slices.DeleteFunc(monitortest.Rhythms(reference, end, "AFIB"), func(s score.Span) bool { return s.To-s.From < 30*second })
	held := result.Held(alarms.AtrialFibrillation)
	f.found, f.labelled = f.found+held.Shared(episodes...), f.labelled+episodes.Length()
	f.invented, f.other = f.invented+held.Length()-held.Shared(either...), f.other+end-either.Length()
}

func TestHolterRecordsGetTheirAFAndFewFalseEmergencies(t *testing.T) {
	t.Parallel()
	var atrial fibrillationTally
	unlabelled := 0
	for _, record := range monitortest.Records(t, "mitdb", "*") {
		result, reference := analyse(t, record)
		atrial.add(reference, result)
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
	monitortest.Within(t, "VT and VF alarms away from an episode", float64(unlabelled), 0, 5)
	monitortest.Within(t, "AF sensitivity, %", monitortest.Percent(atrial.found, atrial.labelled), 95, 100)
	monitortest.Within(t, "AF predictivity, %", monitortest.Percent(atrial.found, atrial.found+atrial.invented), 90, 100)
}

func TestAtrialFibrillationIsFoundFromBeatTimesAlone(t *testing.T) {
	t.Parallel()
	var tally fibrillationTally
	for _, record := range monitortest.Records(t, "afdb", "*") {
		reference := monitortest.Reference(t, record)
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
		tally.add(reference, monitortest.Result{Alarms: events, Length: frame.Now})
	}
	monitortest.Within(t, "sensitivity, %", monitortest.Percent(tally.found, tally.labelled), 97.5, 100)
	monitortest.Within(t, "specificity, %", 100-monitortest.Percent(tally.invented, tally.other), 98.5, 100)
}
