package pipeline_test

import (
	"slices"
	"testing"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

func TestScriptedRhythmsGetTheirClasses(t *testing.T) {
	t.Parallel()
	every := func(kind synth.Ectopic, n int) synth.Ectopy { return synth.Ectopy{Kind: kind, Every: n} }
	const length = time.Minute
	for name, segments := range map[string][]synth.Segment{
		"sinus":                   {{Duration: length}},
		"sinus arrhythmia":        {{Duration: length, Rhythm: synth.SinusArrhythmia}},
		"bundle branch block":     {{Duration: length, Rhythm: synth.BundleBranchBlock, Ectopy: every(synth.PVC, 7)}},
		"a fast, wide block":      {{Duration: length, Rhythm: synth.BundleBranchBlock, BPM: 120, QRS: 180 * time.Millisecond}},
		"paced":                   {{Duration: length, Rhythm: synth.Paced, Ectopy: every(synth.PVC, 7)}},
		"bigeminy from the start": {{Duration: length, Ectopy: every(synth.PVC, 2)}},
		"atrial ectopy":           {{Duration: length, Ectopy: every(synth.PAC, 6)}},
		"couplets":                {{Duration: length, Ectopy: every(synth.Couplet, 8)}},
		"a long tachycardia":      {{Duration: length}, {Duration: 3 * length, Rhythm: synth.VentricularTachycardia}, {Duration: length}},
	} {
		for _, leads := range []int{1, 3} {
			s := synth.Script{Seed: 5, Leads: synth.Leads(leads), Segments: segments}
			result, scores := monitortest.Script(t, s, monitor.DefaultSettings())
			if scores.Ventricular.Errors() > 2 || scores.Supraventricular.Errors() > 2 {
				t.Errorf("%s on %d leads: V %+v, S %+v", name, leads, scores.Ventricular, scores.Supraventricular)
			}
			paced := slices.DeleteFunc(result.Beats, func(b pipeline.Beat) bool { return b.Class != pipeline.Unclassified })
			if (name == "paced") != (len(paced) > scores.Detected.True/2) {
				t.Errorf("%s on %d leads: %d beats are Q", name, leads, len(paced))
			}
		}
	}
}

func TestClassesAreRelearnedAfterAnElectrodeMoves(t *testing.T) {
	t.Parallel()
	for _, after := range []string{"V1", "V5", "I"} {
		s := monitortest.Render(t, synth.Script{Seed: 2, Leads: []string{"II", after}, Segments: []synth.Segment{
			{Duration: 3 * time.Minute, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 9}},
		}})
		moved := len(s.MV[0]) / 2
		copy(s.MV[0][moved:], s.MV[1][moved:])
		s.Signal = s.Pick(0)
		var scores score.Beats
		scores.Add(s.Reference, defaultBeats(t, s.Signal))
		if scores.Ventricular.True < 20 || scores.Ventricular.Errors() > 3 {
			t.Errorf("from II to %s: %+v", after, scores.Ventricular)
		}
	}
}
