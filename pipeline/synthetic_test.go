package pipeline_test

import (
	"fmt"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// forMainDetectors runs a test on the detectors that must cope with every rate, size and fault.
func forMainDetectors(t *testing.T, test func(*testing.T, monitor.Settings)) {
	t.Parallel()
	for _, name := range []string{"fsm", "robust"} {
		t.Run(name, func(t *testing.T) { test(t, withDetector(name)) })
	}
}

func script(segments ...synth.Segment) synth.Script { return synth.Script{Seed: 7, Segments: segments} }

func wantEveryBeat(t *testing.T, name string, s synth.Script, settings monitor.Settings) {
	t.Helper()
	_, scores := monitortest.Script(t, s, settings)
	if scores.Detected.True == 0 || scores.Detected.Errors() > 0 || scores.Published.Errors() > 0 {
		t.Errorf("%s: detected %+v, published %+v", name, scores.Detected, scores.Published)
	}
}

func TestEveryBeatIsFoundAtAnyRateSizeAndPolarity(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for _, bpm := range []float64{30, 45, 72, 120, 160, 200, 250} {
			for _, mv := range []float64{0.15, -0.15, 1, -1, 5, -5} {
				segment := synth.Segment{Duration: 30 * time.Second, BPM: bpm, AmplitudeMV: mv}
				wantEveryBeat(t, fmt.Sprintf("%v bpm, %v mV", bpm, mv), script(segment), settings)
			}
		}
	})
}

func TestTallTWavesAreNotCounted(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for _, mv := range []float64{0.6, 0.9, 1.2} {
			wantEveryBeat(t, fmt.Sprintf("T of %v mV", mv), script(synth.TallT(time.Minute, mv)), settings)
		}
	})
}

func TestMainsIsRemoved(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for _, hz := range []float64{50, 60} {
			segment := synth.Segment{Duration: 30 * time.Second, Noise: synth.Noise{MainsMV: 0.5, MainsHz: hz}}
			wantEveryBeat(t, fmt.Sprintf("%v Hz", hz), script(synth.Segment{Duration: 5 * time.Second}, segment), settings)
		}
	})
}

func TestAsystoleIsRaisedWithinFiveSeconds(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for _, rhythm := range []synth.Rhythm{synth.Asystole, synth.PWavesOnly} {
			for _, mv := range []float64{0.3, 1, -2} {
				for _, noiseMV := range []float64{0.005, 0.02} {
					beating := synth.Segment{Duration: 20 * time.Second, AmplitudeMV: mv, Noise: synth.Noise{AmplifierMV: noiseMV}}
					stopped := beating
					stopped.Rhythm, stopped.Duration = rhythm, time.Minute
					result, scores := monitortest.Script(t, script(beating, stopped, beating), settings)
					raised, cleared := result.Events(alarms.Asystole, alarms.Raised), result.Events(alarms.Asystole, alarms.Cleared)
					if len(raised) != 1 || len(cleared) != 1 || raised[0].At-raised[0].Onset > 5*time.Second ||
						raised[0].At > 25*time.Second || cleared[0].End < 80*time.Second || scores.Detected.Errors() > 0 {
						t.Errorf("rhythm %d, %v mV, noise %v: %+v, alarms %+v", rhythm, mv, noiseMV, scores.Detected, result.Alarms)
					}
				}
			}
		}
	})
}

func TestABlindLeadIsNoAsystole(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		for cause, blind := range map[pipeline.Cause]synth.Segment{
			pipeline.Missing: {Off: acquire.RA}, pipeline.Railed: {Railed: true}, pipeline.Flat: {Constant: true},
		} {
			beating := synth.Segment{Duration: 20 * time.Second}
			blind.Duration = 30 * time.Second
			result, scores := monitortest.Script(t, script(beating, blind, beating), settings)
			want := alarms.PoorSignal
			if blind.Off != 0 {
				want = alarms.LeadOff
			}
			if len(result.Alarms) != 2 || result.Alarms[0].Kind != want || result.Alarms[1].State != alarms.Cleared {
				t.Errorf("%s: want one %s, got %+v", cause, want, result.Alarms)
			}
			if scores.Published.Matched < scores.Published.Found || scores.Detected.Errors() > 3 {
				t.Errorf("%s: %+v", cause, scores)
			}
			if !hasCause(result, cause) {
				t.Errorf("%s is not named in %+v", cause, result.Qualities)
			}
			for _, beat := range result.Beats {
				if beat.RR > 2*time.Second {
					t.Errorf("%s: an interval of %v spans the gap", cause, beat.RR)
				}
			}
		}
	})
}

func hasCause(result monitortest.Result, cause pipeline.Cause) bool {
	for _, quality := range result.Qualities {
		if quality.Cause == cause {
			return true
		}
	}
	return false
}

func TestAShrunkenSignalIsNoAsystole(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		result, scores := monitortest.Script(t, script(
			synth.Segment{Duration: 20 * time.Second, AmplitudeMV: 2},
			synth.Segment{Duration: 20 * time.Second, AmplitudeMV: 0.2}), settings)
		if len(result.Alarms) > 0 || scores.Detected.Errors() > 3 {
			t.Errorf("%+v, alarms %+v", scores.Detected, result.Alarms)
		}
	})
}

func TestAnalysisMovesToALeadThatWorks(t *testing.T) {
	forMainDetectors(t, func(t *testing.T, settings monitor.Settings) {
		s := script(synth.Segment{Duration: 20 * time.Second}, synth.Segment{Duration: 20 * time.Second, Off: acquire.LA})
		s.Leads = []string{"I", "II"}
		result, scores := monitortest.Script(t, s, settings)
		if len(result.Alarms) != 1 || result.Alarms[0].Kind != alarms.LeadOff || scores.Published.Errors() > 0 {
			t.Errorf("%+v, alarms %+v", scores.Published, result.Alarms)
		}
	})
}

func TestQualityNamesItsCause(t *testing.T) {
	t.Parallel()
	for cause, segment := range map[pipeline.Cause]synth.Segment{
		"":              {Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 5}, Noise: synth.Noise{AmplifierMV: 0.015}},
		pipeline.Motion: {Noise: synth.Noise{MotionMV: 0.6}},
		pipeline.Muscle: {Noise: synth.Noise{MuscleMV: 0.15}},
		pipeline.Mains:  {Noise: synth.Noise{MainsMV: 0.4}},
		pipeline.Weak:   {AmplitudeMV: 0.13},
	} {
		segment.Duration = 40 * time.Second
		frames := framesOf(t, monitortest.Render(t, script(synth.Segment{Duration: 10 * time.Second}, segment)).Signal, pipeline.DefaultSettings(), whole)
		named := map[pipeline.Cause]int{}
		for _, frame := range frames[250:] {
			named[frame.Quality.Cause]++
		}
		if named[cause] < 0.9*250 {
			t.Errorf("want %q, got %v", cause, named)
		}
	}
}
