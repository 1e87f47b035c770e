package pipeline

import (
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/adaptive"
	"ecgd/pipeline/internal/classes/thesis"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/detection/papers"
	"ecgd/pipeline/internal/detection/robust"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	defaultDetector   = "robust"
	defaultClassifier = "adaptive"
)

type newDetector func([]*lead.Lead, detection.Admit, Settings) detection.Detector

// detectors holds the choices of Settings.Detector.
var detectors = map[string]newDetector{
	"robust":      newRobust,
	"fsm":         onBestLead(detection.NewFSM),
	"cwt":         onBestLead(papers.NewCWT),
	"dotsinsky":   onBestLead(papers.NewDotsinsky),
	"qvat":        onBestLead(papers.NewQVAT),
	"derivative":  prefiltered(papers.NewDerivative),
	"okada":       prefiltered(papers.NewOkada),
	"pantompkins": prefiltered(papers.NewPanTompkins),
	"mlp":         prefiltered(papers.NewMLP),
}

// classifiers holds the choices of Settings.Classifier.
var classifiers = map[string]func([]*lead.Lead, Settings) classes.Classifier{
	"adaptive": func(leads []*lead.Lead, _ Settings) classes.Classifier {
		return adaptive.New(leads, adaptive.Trained(), nil)
	},
	"knn":   func(leads []*lead.Lead, s Settings) classes.Classifier { return thesis.NewKNN(leads, s.prefilter()) },
	"mlp":   func(leads []*lead.Lead, s Settings) classes.Classifier { return thesis.NewMLP(leads, s.prefilter()) },
	"rules": func(leads []*lead.Lead, s Settings) classes.Classifier { return thesis.NewRules(leads, s.prefilter()) },
	"none":  func([]*lead.Lead, Settings) classes.Classifier { return classes.None{} },
}

func newRobust(leads []*lead.Lead, admit detection.Admit, _ Settings) detection.Detector {
	return robust.New(leads, admit, robust.Trained(), nil)
}

func onBestLead(newMethod func(*lead.Lead) detection.Method) newDetector {
	return func(leads []*lead.Lead, admit detection.Admit, _ Settings) detection.Detector {
		return detection.OnBestLead(leads, admit, newMethod)
	}
}

func prefiltered(newMethod func(*lead.Lead, filter.Band) detection.Method) newDetector {
	return func(leads []*lead.Lead, admit detection.Admit, s Settings) detection.Detector {
		return detection.OnBestLead(leads, admit, func(l *lead.Lead) detection.Method { return newMethod(l, s.prefilter()) })
	}
}
