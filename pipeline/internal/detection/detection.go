// Package detection is the second step. It defines what a beat detector is, and holds the method of Jovanović et al.
// The other detectors are below it. They may import signal and nn.
package detection

import "ecgd/pipeline/internal/signal/lead"

// Beat is a detected QRS complex.
type Beat struct {
	// At is the sample of the R peak.
	At int64
	// Lead is the index of the lead that shows the beat best.
	Lead int
	// Ectopic is set by a method that itself recognises ventricular beats.
	Ectopic bool
}

// A Method finds the beats of the one lead that it was made for. After a change of settings it is made in
// mid-stream, when the lead's histories already end far from 0.
type Method interface {
	// Detect is called after each Step of the lead, and appends the beats found, in order.
	Detect(dst []Beat) []Beat
	// Settled returns the sample before which only search-back can still add a beat.
	// After the first seconds, it must stay within 0.8 s of the lead's end.
	Settled() int64
}

// A Detector finds the beats of all leads together, and says how far they can be trusted.
type Detector interface {
	Method
	// Trusted is the gate. It is asked about each beat once, in order, when the next has been
	// found or 2 s have passed.
	Trusted(beat Beat) bool
	// Condition returns the state of the signal at Settled.
	Condition() lead.Condition
}

// Admit has the last word on whether a detection is a beat. A Detector asks it about each, in order.
type Admit func(at int64) bool

// RefractorySamples is the shortest time between two beats: 200 ms (Pan and Tompkins, 1985).
const RefractorySamples = lead.Second / 5
