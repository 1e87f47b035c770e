// Package classes is the third step. It defines what a beat classifier is, and the classifiers are below it.
// They may import signal, detection and nn.
package classes

import "ecgd/pipeline/internal/detection"

// Beat is a detected beat with what is known around it.
type Beat struct {
	detection.Beat
	// RR and NextRR are the intervals before and after the beat, in samples, or 0 if unknown.
	// The next beat is unknown if it is more than about a second away.
	RR, NextRR int64
	// Trusted is the gate's verdict.
	Trusted bool
	// InRun says that the beat comes in what may be a ventricular run, from which nothing must be learned as normal.
	InRun bool
	// Deaf has a bit for each lead that does not show the beats of the others.
	Deaf uint32
}

// Verdict is a Classifier's result.
type Verdict struct {
	// Class is 'N', 'S', 'V', 'F' or 'Q'.
	Class byte
	// WidthSamples is the length of the QRS complex, or 0 if it was not measured.
	WidthSamples int64
	// WidthOdds is positive if the complex by itself looks wide or ventricular, whatever the patient's norm.
	WidthOdds float32
}

// A Classifier labels the beats of the leads that it was made for. It sees each once, in order,
// when the leads reach at least 400 ms past it.
type Classifier interface {
	Classify(beat Beat) Verdict
}

// None leaves every beat unclassified.
type None struct{}

// Classify implements Classifier.
func (None) Classify(Beat) Verdict { return Verdict{Class: 'Q'} }
