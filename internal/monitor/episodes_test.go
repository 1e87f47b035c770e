package monitor_test

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

func scripted(t *testing.T, sink func(*monitor.Step), segments ...synth.Segment) {
	source, _ := monitortest.Synth(t, synth.Script{Leads: synth.Leads(2), Segments: slices.Concat([]synth.Segment{{Duration: 40 * second}}, segments, []synth.Segment{{Duration: 100 * second}})})
	m, err := monitor.New(source.Layout(), monitor.DefaultSettings())
	if err == nil {
		err = m.Run(t.Context(), source, func(step *monitor.Step) error { sink(step); return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachRhythmIsOneEpisode(t *testing.T) {
	t.Parallel()
	every := func(kind synth.Ectopic, n int) synth.Segment {
		return synth.Segment{Duration: 20 * second, Ectopy: synth.Ectopy{Kind: kind, Every: n}}
	}
	for _, c := range []struct {
		segment synth.Segment
		want    pipeline.EpisodeKind
		slack   time.Duration
	}{
		{every(synth.Couplet, 15), pipeline.Couplet, 20 * second},
		{every(synth.PVC, 2), pipeline.Bigeminy, 3 * second},
		{every(synth.PVC, 3), pipeline.Trigeminy, 3 * second},
		{synth.Segment{Duration: 30 * second, Rhythm: synth.VentricularTachycardia}, pipeline.VentricularRun, second},
		{synth.Segment{Duration: 3 * minute, Rhythm: synth.VentricularTachycardia, BPM: 60}, pipeline.VentricularRun, 2 * second},
		{synth.Segment{Duration: 3 * minute, BPM: 170}, pipeline.SupraventricularRun, second},
		{synth.Segment{Duration: 8 * second, Rhythm: synth.Asystole}, pipeline.Pause, second},
		{synth.Segment{Duration: 3 * minute, Rhythm: synth.AtrialFibrillation}, pipeline.AtrialFibrillation, 12 * second},
		{synth.Segment{Duration: 30 * second, Rhythm: synth.VentricularFibrillation}, pipeline.VentricularFibrillation, 2 * second},
	} {
		var found []pipeline.Episode
		scripted(t, func(step *monitor.Step) { found = append(found, step.Episodes...) }, c.segment)
		if c.want == pipeline.AtrialFibrillation { // until that is known, its early beats can make a run
			found = slices.DeleteFunc(found, func(e pipeline.Episode) bool { return e.Kind == pipeline.SupraventricularRun && e.End < 70*second })
		}
		if len(found) != 1 || found[0].Kind != c.want || (found[0].Onset-40*second).Abs() > c.slack || (found[0].End-40*second-c.segment.Duration).Abs() > c.slack {
			t.Errorf("%v of %s gives %+v", c.segment.Duration, c.want, found)
		}
	}
}

func TestFibrillationHasNoRateAndIsNoNoise(t *testing.T) {
	t.Parallel()
	steps := 0
	scripted(t, func(step *monitor.Step) {
		if step.Now > 46*second && step.Now < 100*second {
			if steps++; step.RateKnown || step.Quality.Level == pipeline.Unusable {
				t.Fatalf("at %v the rate is %v, and the quality %+v", step.Now, step.RateBPM, step.Quality)
			}
		}
	}, synth.Segment{Duration: minute, Rhythm: synth.VentricularFibrillation})
	if steps == 0 {
		t.Error("no step was seen")
	}
}

func TestTheRateAfterAnArrestIsThatOfTheNewRhythm(t *testing.T) {
	t.Parallel()
	for _, rhythm := range []synth.Rhythm{synth.Asystole, synth.VentricularFibrillation} {
		var firstAt time.Duration
		scripted(t, func(step *monitor.Step) {
			if step.Now > 50*second && step.RateKnown {
				if firstAt = cmp.Or(firstAt, step.Now); math.Abs(step.RateBPM-72) > 6 {
					t.Fatalf("rhythm %d: %.0f bpm at %v", rhythm, step.RateBPM, step.Now)
				}
			}
		}, synth.Segment{Duration: 20 * second, Rhythm: rhythm})
		if firstAt == 0 || firstAt > 70*second {
			t.Errorf("rhythm %d: the rate is back at %v", rhythm, firstAt)
		}
	}
}

func TestATachycardiaSaysHowItBegan(t *testing.T) {
	t.Parallel()
	var ramp []synth.Segment
	for bpm := 76.0; bpm < 170; bpm *= 1.05 {
		ramp = append(ramp, synth.Segment{Duration: 4 * second, BPM: bpm})
	}
	for want, before := range map[string][]synth.Segment{"abruptly": nil, "gradually": ramp} {
		var began []string
		scripted(t, func(step *monitor.Step) {
			for _, event := range step.Alarms {
				if event.Kind == alarms.Tachycardia && event.State == alarms.Raised {
					began = append(began, event.Evidence.Began)
				}
			}
		}, append(before, synth.Segment{Duration: minute, BPM: 170})...)
		if !slices.Equal(began, []string{want}) {
			t.Errorf("want %s, got %q", want, began)
		}
	}
}

func TestTheStandardsTachycardiaIsAlarmedInTime(t *testing.T) {
	t.Parallel()
	const onset = 30700 * time.Millisecond
	for _, record := range monitortest.Records(t, "ec13", "aami4b*") {
		active := monitortest.Record(t, record, monitor.DefaultSettings()).Active(ventricular...)
		if len(active) != 1 || active[0].From < onset || active[0].From > onset+10*second {
			t.Errorf("%s: %v", record, active)
		}
	}
}
