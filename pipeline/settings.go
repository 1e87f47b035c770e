package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/signal/filter"
)

// Settings is the pipeline section of the configuration.
type Settings struct {
	Detector   string `yaml:"detector" choices:"robust,fsm,cwt,dotsinsky,qvat,derivative,okada,pantompkins,mlp" doc:"How beats are found."`
	Classifier string `yaml:"classifier" choices:"adaptive,knn,mlp,rules,none" doc:"How beats get their class."`
	Mains      string `yaml:"mains" choices:"both,50,60,off" doc:"The mains frequency to remove, in Hz."`
	Features   bool   `yaml:"features" doc:"Whether each beat carries its Q, R and S points and 16 measures of its shape."`

	PrefilterLowHz  float64 `yaml:"prefilter_low_hz" range:"0.05,5" doc:"The lower edge of the band seen by the features and by derivative, okada, pantompkins, mlp, knn and rules."`
	PrefilterHighHz float64 `yaml:"prefilter_high_hz" range:"15,100" doc:"The upper edge of that band."`
}

// DefaultSettings returns the settings that hold where a configuration is silent.
func DefaultSettings() Settings {
	return Settings{
		Detector: defaultDetector, Classifier: defaultClassifier, Mains: "both",
		PrefilterLowHz: morphology.ThesisBand.LowHz, PrefilterHighHz: morphology.ThesisBand.HighHz,
	}
}

// Validate returns an error for each choice that does not exist, and each value out of range.
func (s Settings) Validate() error {
	return errors.Join(checkChoice("detector", s.Detector, detectors),
		checkChoice("classifier", s.Classifier, classifiers), checkChoice("mains", s.Mains, mainsFrequencies),
		checkRange("prefilter_low_hz", s.PrefilterLowHz, 0.05, 5), checkRange("prefilter_high_hz", s.PrefilterHighHz, 15, 100))
}

func (s Settings) prefilter() filter.Band {
	return filter.Band{LowHz: s.PrefilterLowHz, HighHz: s.PrefilterHighHz}
}

var mainsFrequencies = map[string][]float64{"both": {50, 60}, "50": {50}, "60": {60}, "off": nil}

func checkChoice[T any](setting, name string, choices map[string]T) error {
	if _, ok := choices[name]; ok {
		return nil
	}
	names := strings.Join(slices.Sorted(maps.Keys(choices)), ", ")
	return fmt.Errorf("unknown %s %q: choose one of %s", setting, name, names)
}

func checkRange(setting string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s: %g is outside %g to %g", setting, value, low, high)
}
