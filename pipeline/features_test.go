package pipeline_test

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

func beatsWithFeatures(t *testing.T, change func(*pipeline.Settings)) []pipeline.Beat {
	t.Helper()
	settings := pipeline.DefaultSettings()
	settings.Features = true
	change(&settings)
	s := monitortest.Render(t, script(synth.Segment{Duration: 10 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 4}}))
	beats := beatsOf(framesOf(t, s.Signal, settings, whole))
	if len(beats) != len(s.Reference.Beats) {
		t.Fatalf("%d beats, want %d", len(beats), len(s.Reference.Beats))
	}
	return beats
}

func TestFeatures_ComeWithAnyMethodAndChangeNothingElse(t *testing.T) {
	for _, choose := range []func(*pipeline.Settings){
		func(*pipeline.Settings) {},
		func(s *pipeline.Settings) { s.Detector, s.Classifier = "qvat", "rules" },
	} {
		plain := beatsWithFeatures(t, func(s *pipeline.Settings) { choose(s); s.Features = false })
		for i, beat := range beatsWithFeatures(t, choose) {
			f := beat.Features
			if f == nil || f.Q >= f.R || f.R >= f.S || (f.R-beat.At).Abs() > 20*time.Millisecond ||
				math.Abs(float64(f.IntervalS)-beat.RR.Seconds()) > 1e-6 {
				t.Fatalf("%+v has the features %+v", beat, f)
			}
			if beat.Features = nil; beat != plain[i] {
				t.Errorf("with features %+v, and without %+v", beat, plain[i])
			}
		}
	}
}

func TestFeatures_AreAllInTheJSON(t *testing.T) {
	beat := beatsWithFeatures(t, func(s *pipeline.Settings) { s.Classifier = "rules" })[1]
	text, err := json.Marshal(message.FromBeat(beat))
	var got struct {
		Label    string
		Features map[string]float64
	}
	if err != nil || json.Unmarshal(text, &got) != nil || got.Label != "learning" ||
		len(got.Features) != 3+16 || got.Features["q_s"] != message.Seconds(beat.Features.Q) {
		t.Errorf("%s, %v", text, err)
	}
}

func TestPrefilter_ShapesWhatIsMeasured(t *testing.T) {
	height := func(change func(*pipeline.Settings)) float32 {
		return beatsWithFeatures(t, change)[1].Features.PositiveMV
	}
	usual := height(func(*pipeline.Settings) {})
	lowered, raised := height(func(s *pipeline.Settings) { s.PrefilterHighHz = 15 }), height(func(s *pipeline.Settings) { s.PrefilterLowHz = 5 })
	if lowered > 0.9*usual || raised > 0.9*usual {
		t.Errorf("the R wave is %v mV, %v mV below 15 Hz and %v mV above 5 Hz", usual, lowered, raised)
	}
}

func TestPrefilter_RefusesABandThatCannotBeBuilt(t *testing.T) {
	settings := pipeline.DefaultSettings()
	settings.PrefilterLowHz, settings.PrefilterHighHz = math.NaN(), 125
	if err := settings.Validate(); err == nil || !strings.Contains(err.Error(), "prefilter_low_hz") || !strings.Contains(err.Error(), "prefilter_high_hz") {
		t.Errorf("got %v", err)
	}
}
