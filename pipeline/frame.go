package pipeline

import (
	"time"

	"ecgd/acquire"
)

// RateHz is the rate at which signals are analysed, and the rate of Frame.MV.
const RateHz = 250

// Frame is the pipeline's account of 100 ms of signal. Its times count from the signal's start,
// at the source's nominal rate, with filter delay removed.
type Frame struct {
	// Start is the index, at RateHz, of the first sample in MV.
	Start int64
	// MV holds every lead of the source after the mains notch. NaN marks missing signal.
	MV [][]float32
	// Now is the end of the frame: the time at which its decisions were made.
	Now time.Duration
	// Settled is how far detection has come. Only search-back can still add a beat before it.
	Settled time.Duration
	// LastBeat is the time of the latest beat found. It may still be waiting for its class.
	LastBeat time.Duration
	// Beats holds the beats that got their class in this frame, in order.
	Beats []Beat
	// Episodes holds those that ended in this frame, and Ongoing those that go on, up to their End so far.
	// The last frame ends them all.
	Episodes, Ongoing []Episode
	// Quality is the state of the signal at Settled.
	Quality  Quality
	Waveform Waveform
	// Off and Fault repeat what the source reported at Now.
	Off     acquire.Electrodes
	Fault   string
	Insides Insides

	accounted bool
}
