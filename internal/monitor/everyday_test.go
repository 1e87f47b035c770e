package monitor_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// mayBeVentricular returns the flutter, and each four ventricular or fusion beats in a row above 90 bpm.
func mayBeVentricular(reference score.Reference) monitortest.Spans {
	spans := slices.Clone(reference.Flutter)
	for i := range len(reference.Beats) - 3 {
		four := reference.Beats[i : i+4]
		conducted := slices.ContainsFunc(four, func(b score.Label) bool { return b.Class != pipeline.Ventricular && b.Class != pipeline.Fusion })
		if !conducted && four[3].At-four[0].At < 2*second {
			spans = append(spans, score.Span{From: four[0].At, To: four[3].At})
		}
	}
	return monitortest.Union(spans...)
}

func TestAVentricularAlarmOnAHolterRecordHasItsRun(t *testing.T) {
	t.Parallel()
	var raised, unfounded float64
	for _, record := range append(monitortest.Records(t, "mitdb", "*"), monitortest.Records(t, "svdb", "*")...) {
		result, runs := monitortest.Record(t, record, monitor.DefaultSettings()), mayBeVentricular(monitortest.Reference(t, record))
		for _, event := range result.Events(alarms.VentricularTachycardia, alarms.Raised) {
			if raised++; runs.Shared(score.Span{From: event.Onset - second, To: event.At}) == 0 {
				unfounded++
				t.Logf("%s: %+v", filepath.Base(record), event)
			}
		}
	}
	monitortest.Within(t, "alarms", raised, 16, 30)
	monitortest.Within(t, "false ones", unfounded, 0, 1)
}

func TestVolunteersWhoExerciseStayHealthy(t *testing.T) {
	t.Parallel()
	var published, ectopic int
	for _, record := range append(monitortest.Records(t, "motion", "*"), monitortest.Records(t, "troika", "*")...) {
		result := monitortest.Record(t, record, monitor.DefaultSettings())
		if active := result.Active(append([]alarms.Kind{alarms.AtrialFibrillation, alarms.Bigeminy}, high...)...); len(active) > 0 {
			t.Errorf("%s is alarmed at %v", filepath.Base(record), active)
		}
		for _, beat := range result.Beats {
			if beat.Published {
				if published++; beat.Class == pipeline.Ventricular || beat.Class == pipeline.Supraventricular {
					ectopic++
				}
			}
		}
	}
	monitortest.Within(t, "ectopic beats, %", monitortest.Percent(ectopic, published), 0, 1)
}

func TestARateThatRoseInAGapIsNoSupraventricularRun(t *testing.T) {
	t.Parallel()
	s := monitortest.Render(t, synth.Script{RateHz: 250, Leads: synth.Leads(1), Segments: []synth.Segment{{Duration: minute}, {Duration: 2 * minute, BPM: 125}}})
	s.Change(0, 55*second, 65*second, func(float64, float64) float64 { return math.NaN() })
	for _, beat := range analyse(t, s.Signal).Beats {
		if beat.At > 70*second && beat.Class != pipeline.Normal {
			t.Fatalf("got %+v", beat)
		}
	}
}

func TestBeatsAreFoundBehindPacingSpikesThatRing(t *testing.T) {
	forPatients(t, minute, func(t *testing.T, patients []patient) {
		found := tally{floor: 95}
		for i, p := range patients {
			s := p.Pick([]int{0, 1}[:1+i%2]...)
			for lead := range s.MV {
				for _, beat := range p.beats[1 : len(p.beats)-1] {
					for _, before := range []time.Duration{50 * time.Millisecond, 210 * time.Millisecond} {
						s.Change(lead, beat.At-before-50*time.Millisecond, beat.At-before+50*time.Millisecond, func(seconds, mv float64) float64 {
							return mv + 2*math.Cos(2*math.Pi*45*(seconds-0.05))*hump(seconds-0.05, 0.012)
						})
					}
				}
			}
			var scores score.Beats
			scores.Add(score.Reference{Beats: p.beats}, analyse(t, s).Beats)
			found.add(t, 100-monitortest.Percent(scores.Published.Errors(), len(p.beats)), p.name)
		}
		found.want(t, "published", 25)
	})
}

func TestTugsOnAnElectrodeAreNoBeats(t *testing.T) {
	t.Parallel()
	p := scriptedPatient(t, 1, 2*minute)
	p.Change(0, 30*second, 2*minute, func(seconds, mv float64) float64 {
		since := math.Mod(seconds, 1.07)
		return mv + 9*(math.Exp(-since/0.17)-math.Exp(-since/0.025))
	})
	result := analyse(t, p.Signal)
	monitortest.Within(t, "beats found, %", monitortest.Percent(len(result.Beats), len(p.beats)), 95, 103)
	if active := result.Active(high...); len(active) > 0 {
		t.Errorf("alarmed at %v", active)
	}
}
