package pipeline

import (
	"ecgd/pipeline/internal/adaptive"
	"ecgd/pipeline/internal/classic"
	"ecgd/pipeline/internal/classify"
	"ecgd/pipeline/internal/detect"
	"ecgd/pipeline/internal/ectopy"
	"ecgd/pipeline/internal/filter"
	"ecgd/pipeline/internal/lead"
	"ecgd/pipeline/internal/robust"
)

const (
	defaultDetector   = "robust"
	defaultClassifier = "adaptive"
)

type newDetector func([]*lead.Lead, detect.Admit, Settings) detect.Detector

// detectors holds the choices of Settings.Detector.
var detectors = map[string]newDetector{
	"robust":      newRobust,
	"fsm":         onBestLead(detect.NewFSM),
	"cwt":         onBestLead(classic.NewCWT),
	"dotsinsky":   onBestLead(classic.NewDotsinsky),
	"qvat":        onBestLead(classic.NewQVAT),
	"derivative":  prefiltered(classic.NewDerivative),
	"okada":       prefiltered(classic.NewOkada),
	"pantompkins": prefiltered(classic.NewPanTompkins),
	"mlp":         prefiltered(classic.NewMLP),
}

// classifiers holds the choices of Settings.Classifier.
var classifiers = map[string]func([]*lead.Lead, Settings) classify.Classifier{
	"adaptive": func(leads []*lead.Lead, _ Settings) classify.Classifier {
		return adaptive.New(leads, adaptive.Trained(), nil)
	},
	"knn":   func(leads []*lead.Lead, s Settings) classify.Classifier { return ectopy.NewKNN(leads, s.prefilter()) },
	"mlp":   func(leads []*lead.Lead, s Settings) classify.Classifier { return ectopy.NewMLP(leads, s.prefilter()) },
	"rules": func(leads []*lead.Lead, s Settings) classify.Classifier { return ectopy.NewRules(leads, s.prefilter()) },
	"none":  func([]*lead.Lead, Settings) classify.Classifier { return classify.None{} },
}

func newRobust(leads []*lead.Lead, admit detect.Admit, _ Settings) detect.Detector {
	return robust.New(leads, admit, robust.Trained(), nil)
}

func onBestLead(newMethod func(*lead.Lead) detect.Method) newDetector {
	return func(leads []*lead.Lead, admit detect.Admit, _ Settings) detect.Detector {
		return detect.OnBestLead(leads, admit, newMethod)
	}
}

func prefiltered(newMethod func(*lead.Lead, filter.Band) detect.Method) newDetector {
	return func(leads []*lead.Lead, admit detect.Admit, s Settings) detect.Detector {
		return detect.OnBestLead(leads, admit, func(l *lead.Lead) detect.Method { return newMethod(l, s.prefilter()) })
	}
}
