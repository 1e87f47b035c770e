package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/alloctest"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

var (
	publishedDetectors   = []string{"cwt", "dotsinsky", "qvat", "derivative", "okada", "pantompkins", "mlp"}
	publishedClassifiers = []string{"knn", "mlp", "rules"}
)

func withMethods(detector, classifier string) monitor.Settings {
	settings := monitor.DefaultSettings()
	settings.Pipeline.Detector, settings.Pipeline.Classifier = detector, classifier
	return settings
}

// forPublishedMethods runs a test on each detector, with the classifiers in turn.
func forPublishedMethods(t *testing.T, test func(*testing.T, monitor.Settings)) {
	t.Parallel()
	for i, name := range publishedDetectors {
		t.Run(name, func(t *testing.T) { test(t, withMethods(name, publishedClassifiers[i%len(publishedClassifiers)])) })
	}
}

func wantFewErrors(t *testing.T, name string, s synth.Script, settings monitor.Settings, allowed int) monitortest.Result {
	t.Helper()
	s.RateHz = pipeline.RateHz
	result, scores := monitortest.Script(t, s, settings)
	if scores.Detected.True == 0 || scores.Detected.Errors() > allowed {
		t.Errorf("%s: %+v", name, scores.Detected)
	}
	return result
}

func TestPublished_FindEveryBeatAtAnyRateSizeAndPolarity(t *testing.T) {
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		for _, bpm := range []float64{30, 72, 160, 240} {
			for _, mv := range []float64{0.2, -1, 5} {
				segment := synth.Segment{Duration: 12 * time.Second, BPM: bpm, AmplitudeMV: mv}
				wantFewErrors(t, fmt.Sprintf("%v bpm, %v mV", bpm, mv), script(segment), settings, 0)
			}
		}
	})
}

func TestPublished_FindBeatsOfAnyShape(t *testing.T) {
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		for name, segment := range map[string]synth.Segment{
			"bigeminy": {Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 2}},
			"VT":       {Rhythm: synth.VentricularTachycardia},
			"block":    {Rhythm: synth.BundleBranchBlock},
			"AF":       {Rhythm: synth.AtrialFibrillation},
			"paced":    {Rhythm: synth.Paced},
			"tall T":   synth.TallT(0, 0.6),
			"wander":   {Noise: synth.Noise{WanderMV: 0.5}},
		} {
			if settings.Pipeline.Detector == "okada" && (name == "bigeminy" || name == "VT") {
				continue // it misses smooth ventricular beats, as the manual says
			}
			segment.Duration = 15 * time.Second
			wantFewErrors(t, name, script(synth.Segment{Duration: 5 * time.Second}, segment), settings, 1)
		}
	})
}

func TestPublished_CountNeitherNoiseNorPWavesInAnAsystole(t *testing.T) {
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		for _, rhythm := range []synth.Rhythm{synth.Asystole, synth.PWavesOnly, synth.PacingWithoutCapture} {
			for _, mv := range []float64{0.3, -2} {
				beating := synth.Segment{Duration: 6 * time.Second, AmplitudeMV: mv, Noise: synth.Noise{AmplifierMV: 0.02}}
				stopped := beating
				stopped.Rhythm, stopped.Duration = rhythm, 30*time.Second
				name := fmt.Sprintf("rhythm %d, %v mV", rhythm, mv)
				result := wantFewErrors(t, name, script(beating, stopped, beating), settings, 0)
				if raised := result.Events(alarms.Asystole, alarms.Raised); len(raised) != 1 || raised[0].At > 11*time.Second {
					t.Errorf("%s: alarms %+v", name, result.Alarms)
				}
			}
		}
	})
}

func TestPublished_FindNothingWithoutAHeart(t *testing.T) {
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		for _, segment := range []synth.Segment{{Noise: synth.Noise{AmplifierMV: 0.02}}, {Constant: true}, {Railed: true}, {Off: acquire.RA}} {
			segment.Rhythm, segment.Duration = synth.Asystole, 15*time.Second
			if result, _ := monitortest.Script(t, script(segment), settings); len(result.Beats) > 0 {
				t.Errorf("%d beats in %+v", len(result.Beats), segment)
			}
		}
	})
}

func TestPublished_RecoverWithoutAFalseAsystole(t *testing.T) {
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		beating := synth.Segment{Duration: 12 * time.Second, AmplitudeMV: 2}
		for name, upset := range map[string]synth.Segment{
			"gap":      {Duration: 5 * time.Second, Off: acquire.RA},
			"rail":     {Duration: 5 * time.Second, Railed: true},
			"spike":    {Duration: 100 * time.Millisecond, Railed: true},
			"flat":     {Duration: 5 * time.Second, Constant: true},
			"shrunken": {Duration: 12 * time.Second, AmplitudeMV: 0.2},
		} {
			result := wantFewErrors(t, name, script(beating, upset, beating), settings, 4)
			if raised := result.Events(alarms.Asystole, alarms.Raised); len(raised) > 0 {
				t.Errorf("%s: %+v", name, raised)
			}
		}
	})
}

func TestPublished_DoNotDependOnBlockSize(t *testing.T) {
	s := monitortest.Render(t, eventful(360))
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		settings.Pipeline.Features = true
		random := rand.New(rand.NewPCG(1, 2))
		want := beatsOf(framesOf(t, s.Signal, settings.Pipeline, whole))
		if got := beatsOf(framesOf(t, s.Signal, settings.Pipeline, func() int { return 1 + random.IntN(100) })); len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("small blocks give %d beats, unlike the %d of one block", len(got), len(want))
		}
	})
}

func TestPublished_StandOnTheRPeakWithinASecond(t *testing.T) {
	s := monitortest.Render(t, script(synth.Segment{Duration: 10 * time.Second}, synth.Segment{Duration: 10 * time.Second, BPM: 30}))
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		frames := framesOf(t, s.Signal, settings.Pipeline, whole)
		for i := 25; i < len(frames); i++ {
			if f := frames[i]; f.Now-f.Settled > 800*time.Millisecond || f.LastBeat > frames[i-1].LastBeat && f.Now-f.LastBeat > time.Second {
				t.Fatalf("at %v: settled %v, last beat %v", f.Now, f.Settled, f.LastBeat)
			}
		}
		beats := beatsOf(frames)
		if len(beats) != len(s.Reference.Beats) {
			t.Fatalf("%d beats, want %d", len(beats), len(s.Reference.Beats))
		}
		for i, beat := range beats {
			if want := s.Reference.Beats[i].At; (beat.At - want).Abs() > 12*time.Millisecond {
				t.Errorf("a beat at %v, want %v", beat.At, want)
			}
		}
	})
}

func TestPublished_TakeOverInMidStream(t *testing.T) {
	s := monitortest.Render(t, script(synth.Segment{Duration: 40 * time.Second}))
	forPublishedMethods(t, func(t *testing.T, settings monitor.Settings) {
		p := newPipeline(t, s.Layout, withMethods("fsm", "rules").Pipeline)
		frames := p.Process(nil, s.Block(0, 15000))
		if err := p.Reconfigure(settings.Pipeline); err != nil {
			t.Fatal(err)
		}
		var scores score.Beats
		scores.Add(s.Reference, beatsOf(p.Flush(p.Process(frames, s.Block(15000, whole())))))
		if scores.Detected.Errors() > 0 {
			t.Errorf("%+v", scores.Detected)
		}
	})
}

// It is not parallel, since allocations are counted for the whole process.
func TestPublished_DoNotAllocate(t *testing.T) {
	s := monitortest.Render(t, script(synth.Segment{Duration: 15 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 4}}))
	block := s.Block(0, whole())
	for i, detector := range publishedDetectors {
		p := newPipeline(t, s.Layout, withMethods(detector, publishedClassifiers[i%len(publishedClassifiers)]).Pipeline)
		frames := make([]pipeline.Frame, 200)
		for i := range frames {
			frames[i].Beats = make([]pipeline.Beat, 0, 8)
		}
		process := func() { frames = p.Process(frames[:0], block) }
		for range 4 {
			process()
		}
		alloctest.None(t, "15 s of "+detector, process)
	}
}

func TestPublished_ClassifiersFindPVCs(t *testing.T) {
	t.Parallel()
	s := script(synth.Segment{Duration: 10 * time.Second}, synth.Segment{Duration: 30 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 4}})
	for _, classifier := range publishedClassifiers {
		if _, scores := monitortest.Script(t, s, withMethods("pantompkins", classifier)); scores.Ventricular.Errors() > 0 {
			t.Errorf("%s: %+v", classifier, scores.Ventricular)
		}
	}
}

func TestPublished_CWTRemovesMainsByItself(t *testing.T) {
	t.Parallel()
	settings := withMethods("cwt", "rules")
	settings.Pipeline.Mains = "off"
	for _, hz := range []float64{50, 60} {
		hum := synth.Segment{Duration: 20 * time.Second, Noise: synth.Noise{MainsMV: 1, MainsHz: hz}}
		wantFewErrors(t, fmt.Sprintf("%v Hz", hz), script(hum), settings, 2)
	}
}

func BenchmarkPublished(b *testing.B) {
	s := monitortest.Render(b, script(synth.Segment{Duration: time.Minute}))
	block := s.Block(0, whole())
	for _, detector := range publishedDetectors {
		b.Run(detector, func(b *testing.B) {
			p := newPipeline(b, s.Layout, withMethods(detector, "rules").Pipeline)
			var frames []pipeline.Frame
			for b.Loop() {
				frames = p.Process(frames[:0], block)
			}
			b.ReportMetric(float64(b.N)*60/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
