package pipeline_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

func newPipeline(t testing.TB, layout acquire.Layout, settings pipeline.Settings) *pipeline.Pipeline {
	t.Helper()
	p, err := pipeline.New(layout, settings)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// framesOf analyses a signal in blocks of the sizes that blockSize returns.
func framesOf(t testing.TB, s monitortest.Signal, settings pipeline.Settings, blockSize func() int) (frames []pipeline.Frame) {
	t.Helper()
	p := newPipeline(t, s.Layout, settings)
	for at := 0; at < len(s.MV[0]); {
		size := blockSize()
		frames, at = p.Process(frames, s.Block(at, at+size)), at+size
	}
	return p.Flush(frames)
}

func whole() int { return 1 << 28 }

func beatsOf(frames []pipeline.Frame) (beats []pipeline.Beat) {
	for _, frame := range frames {
		beats = append(beats, frame.Beats...)
	}
	return beats
}

func eventful(rateHz float64) synth.Script {
	return synth.Script{Seed: 3, RateHz: rateHz, Leads: []string{"II", "V5"}, Segments: []synth.Segment{
		{Duration: 20 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 5}},
		{Duration: 10 * time.Second, Noise: synth.Noise{MotionMV: 0.6}},
		{Duration: 3 * time.Second, Railed: true},
		{Duration: 17010 * time.Millisecond, BPM: 130},
	}}
}

func TestResultsDoNotDependOnBlockSize(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, rateHz := range []float64{128, 250, 360, 500} {
			s := monitortest.Render(t, eventful(rateHz))
			want := framesOf(t, s.Signal, settings.Pipeline, whole)
			for _, limit := range []int{1, 30, 2000} {
				if got := framesOf(t, s.Signal, settings.Pipeline, func() int { return 1 + random.IntN(limit) }); !reflect.DeepEqual(got, want) {
					t.Errorf("at %v Hz, blocks of up to %d samples give other frames", rateHz, limit)
				}
			}
		}
	})
}

func TestDelaysAreBounded(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		s := monitortest.Render(t, script(synth.Segment{Duration: 20 * time.Second}, synth.Segment{Duration: 20 * time.Second, BPM: 30}))
		var lastBeat time.Duration
		for _, frame := range framesOf(t, s.Signal, settings.Pipeline, whole)[40:] {
			if frame.Now-frame.Settled >= time.Second || lastBeat > 0 && frame.LastBeat > lastBeat && frame.Now-frame.LastBeat > time.Second {
				t.Fatalf("at %v: settled %v, last beat %v", frame.Now, frame.Settled, frame.LastBeat)
			}
			lastBeat = frame.LastBeat
			for _, beat := range frame.Beats {
				if frame.Now-beat.At > 2*time.Second {
					t.Fatalf("the beat at %v came at %v", beat.At, frame.Now)
				}
			}
		}
	})
}

func TestBeatsStandOnTheirRPeaks(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for _, length := range []time.Duration{1500 * time.Millisecond, 10 * time.Second} {
			s := monitortest.Render(t, script(synth.Segment{Duration: length}))
			beats := beatsOf(framesOf(t, s.Signal, settings.Pipeline, whole))
			if len(beats) != len(s.Reference.Beats) {
				t.Fatalf("%d beats in %v, want %d", len(beats), length, len(s.Reference.Beats))
			}
			for i, beat := range beats {
				if want := s.Reference.Beats[i].At; (beat.At - want).Abs() > 12*time.Millisecond {
					t.Errorf("a beat at %v, want %v", beat.At, want)
				}
			}
		}
	})
}

func TestNonsenseSamplesDoNoLastingHarm(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		s := monitortest.Render(t, script(synth.Segment{Duration: 40 * time.Second}))
		for i, nonsense := range []float64{math.Inf(1), math.Inf(-1), math.NaN(), 1e30, -1e30} {
			s.MV[0][1000*i] = float32(nonsense)
		}
		var scores score.Beats
		scores.Add(s.Reference, beatsOf(framesOf(t, s.Signal, settings.Pipeline, whole)))
		if scores.Published.Errors() > 0 {
			t.Errorf("%+v", scores.Published)
		}
	})
}

func TestNewNamesWhatItRefuses(t *testing.T) {
	one, misspelt := []acquire.Lead{{Name: "II"}}, pipeline.DefaultSettings()
	misspelt.Detector = "fms"
	for want, c := range map[string]struct {
		layout   acquire.Layout
		settings pipeline.Settings
	}{
		"0 Hz":           {acquire.Layout{Leads: one}, pipeline.DefaultSettings()},
		"no lead":        {acquire.Layout{RateHz: 500}, pipeline.DefaultSettings()},
		`detector "fms"`: {acquire.Layout{RateHz: 500, Leads: one}, misspelt},
	} {
		if _, err := pipeline.New(c.layout, c.settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error naming %s", err, want)
		}
	}
}

func TestInspectingChangesNoBeat(t *testing.T) {
	s := monitortest.Render(t, eventful(500))
	p := newPipeline(t, s.Layout, pipeline.DefaultSettings())
	p.Inspect(true)
	frames := p.Flush(p.Process(nil, s.Block(0, whole())))
	if !reflect.DeepEqual(beatsOf(frames), beatsOf(framesOf(t, s.Signal, pipeline.DefaultSettings(), whole))) {
		t.Error("the beats differ")
	}
	if a, b := frames[50].Insides, frames[51].Insides; len(a.State) != 25 || b.Start != a.Start+25 {
		t.Errorf("%+v is followed by %+v", a, b)
	}
}

func TestReconfiguringLosesAtMostABeat(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		s := monitortest.Render(t, script(synth.Segment{Duration: time.Minute}))
		p := newPipeline(t, s.Layout, settings.Pipeline)
		frames := p.Process(nil, s.Block(0, 15000))
		settings.Pipeline.Mains, settings.Pipeline.PrefilterHighHz = "50", 40
		if err := p.Reconfigure(settings.Pipeline); err != nil {
			t.Fatal(err)
		}
		var scores score.Beats
		scores.Add(s.Reference, beatsOf(p.Flush(p.Process(frames, s.Block(15000, whole())))))
		if scores.Detected.Errors() > 1 {
			t.Errorf("%+v", scores.Detected)
		}
	})
}
