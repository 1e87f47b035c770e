package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"ecgd/internal/monitor"
	"ecgd/internal/recording"
)

// analysisFlags are the flags of the commands that analyse recordings.
type analysisFlags struct {
	configPath string
	detector   string
	classifier string
	features   bool
	recording  recording.Options
}

func (f *analysisFlags) register(cmd *cobra.Command) {
	f.registerMethods(cmd)
	registerRecording(cmd, &f.recording)
	cmd.Flags().BoolVar(&f.features, "features", false, "with --json, give each beat its Q, R and S points and 16 measures of its shape")
}

func (f *analysisFlags) registerMethods(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.configPath, "config", "", "take the pipeline and alarm settings from this `file`")
	cmd.Flags().StringVar(&f.detector, "detector", "", "the detector's `name`, instead of the configured one")
	cmd.Flags().StringVar(&f.classifier, "classifier", "", "the classifier's `name`, instead of the configured one")
}

func (f *analysisFlags) settings() (monitor.Settings, error) {
	settings := monitor.DefaultSettings()
	if f.configPath != "" {
		loaded, err := loadConfig(f.configPath)
		if err != nil {
			return settings, err
		}
		settings = monitor.Settings{Pipeline: loaded.Pipeline, Alarms: loaded.Alarms}
	}
	settings.Pipeline.Detector = cmp.Or(strings.ToLower(f.detector), settings.Pipeline.Detector)
	settings.Pipeline.Classifier = cmp.Or(strings.ToLower(f.classifier), settings.Pipeline.Classifier)
	settings.Pipeline.Features = settings.Pipeline.Features || f.features
	if err := settings.Pipeline.Validate(); err != nil {
		return settings, usageError{err}
	}
	return settings, nil
}
