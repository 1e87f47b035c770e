package synth

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"ecgd/acquire"
)

// Script describes an ECG. Throughout, a field left zero takes the default that its comment gives.
type Script struct {
	RateHz float64  // 500
	Leads  []string // any of I, II and V1 to V6; II alone
	Seed   uint64
	// Endless repeats the segments for ever, with fresh variability and noise.
	Endless  bool
	Segments []Segment
}

// Segment is a stretch over which the patient and the electrodes do one thing.
type Segment struct {
	Duration time.Duration
	Rhythm   Rhythm
	// BPM is the mean rate of the beats or, where there are none, of the waves or spikes.
	// The default is typical of the rhythm.
	BPM float64
	// AmplitudeMV is the height of a normal R wave in lead II; 1. Every wave scales with it,
	// so a negative value inverts the ECG.
	AmplitudeMV float64
	// TWaveMV is the height of a normal T wave in lead II, in the direction of the R wave;
	// a quarter of the R wave, and less at high rates.
	TWaveMV float64
	QRS     time.Duration // typical of the rhythm, 90 ms in sinus
	QT      time.Duration // follows the rate
	TWidth  time.Duration // follows QT
	Ectopy  Ectopy
	Noise   Noise
	// Off detaches electrodes: the leads that need them are NaN.
	Off acquire.Electrodes
	// Railed pins every lead at RailMV. Constant holds every lead at its last value.
	Railed, Constant bool
}

// RailMV is full scale for an ADS1298 at a gain of 6 with its 2.4 V reference.
const RailMV = 400

// Rhythm is what the heart does.
type Rhythm int

// The rhythms. Those from VentricularFlutter on have no beats.
const (
	Sinus Rhythm = iota
	SinusArrhythmia
	BundleBranchBlock
	AtrialFibrillation
	AtrialFlutter
	Paced
	VentricularTachycardia
	VentricularFlutter
	VentricularFibrillation
	Asystole
	PWavesOnly
	PacingWithoutCapture
)

// Ectopy puts premature beats among a rhythm's own.
type Ectopy struct {
	Kind Ectopic
	// Every makes each n-th beat ectopic: 2 is bigeminy, 3 trigeminy. A couplet counts as one.
	Every int
}

// Ectopic is a kind of premature beat.
type Ectopic int

// The kinds of premature beat.
const (
	PVC Ectopic = iota + 1
	PAC
	Couplet
	ROnT
)

// Noise gives each kind of noise in millivolts RMS. It is drawn afresh for each lead.
type Noise struct {
	AmplifierMV float64 // 0.005; white
	WanderMV    float64
	MainsMV     float64
	MainsHz     float64 // 50
	MuscleMV    float64
	MotionMV    float64 // electrode motion, which overlaps the QRS complex in frequency
}

// TallT has the rate, heights and timing of the T-wave rejection test of IEC 60601-2-27.
func TallT(duration time.Duration, tWaveMV float64) Segment {
	return Segment{
		Duration: duration, BPM: 80, AmplitudeMV: 1, TWaveMV: tWaveMV,
		QRS: 100 * time.Millisecond, TWidth: 180 * time.Millisecond, QT: 350 * time.Millisecond,
	}
}

// Beat is a true heartbeat.
type Beat struct {
	// At is the peak of the QRS complex, from the start of the signal.
	At time.Duration
	// Class is the AAMI class: 'N', 'S', 'V', or 'Q' for a paced beat.
	Class byte
	// Hidden is set when no lead shows the beat: all are detached, railed or constant.
	Hidden bool
}

func (s Script) withDefaults() (Script, error) {
	s.RateHz = cmp.Or(s.RateHz, 500)
	if !within(s.RateHz, 50, 64_000) {
		return s, fmt.Errorf("a rate of %g Hz is outside 50 to 64000", s.RateHz)
	}
	if len(s.Leads) == 0 {
		s.Leads = Leads(1)
	}
	for _, name := range s.Leads {
		if _, known := leadsByName[name]; !known {
			return s, fmt.Errorf("lead %q is none of I, II and V1 to V6", name)
		}
	}
	if len(s.Segments) == 0 {
		return s, errors.New("the script has no segments")
	}
	segments := make([]Segment, len(s.Segments))
	for i, segment := range s.Segments {
		var err error
		if segments[i], err = segment.withDefaults(); err != nil {
			return s, fmt.Errorf("segment %d: %w", i, err)
		}
	}
	s.Segments = segments
	return s, nil
}

func (s Segment) withDefaults() (Segment, error) {
	if s.Rhythm < 0 || int(s.Rhythm) >= len(rhythms) {
		return s, fmt.Errorf("unknown rhythm %d", s.Rhythm)
	}
	rhythm := &rhythms[s.Rhythm]
	s.BPM = cmp.Or(s.BPM, rhythm.bpm)
	s.AmplitudeMV = cmp.Or(s.AmplitudeMV, 1)
	s.Noise.AmplifierMV = cmp.Or(s.Noise.AmplifierMV, 0.005)
	s.Noise.MainsHz = cmp.Or(s.Noise.MainsHz, 50)
	switch {
	case s.Duration < 20*time.Millisecond:
		return s, fmt.Errorf("a duration of %v is under 20ms", s.Duration)
	case !within(s.BPM, 10, 600):
		return s, fmt.Errorf("%g bpm is outside 10 to 600", s.BPM)
	case !within(s.QRS.Seconds(), 0, 0.3) || !within(s.QT.Seconds(), 0, 0.8) || !within(s.TWidth.Seconds(), 0, 0.4):
		return s, errors.New("QRS, QT and TWidth must be within 300, 800 and 400 ms")
	case s.Ectopy == Ectopy{}:
	case s.Ectopy.Kind < PVC || s.Ectopy.Kind > ROnT || s.Ectopy.Every < 2:
		return s, errors.New("ectopy needs a kind, and Every of 2 or more")
	case !rhythm.hasBeats():
		return s, errors.New("ectopy needs a rhythm with beats")
	}
	return s, nil
}

// within is false for NaN.
func within(value, low, high float64) bool { return value >= low && value <= high }

func (s *Segment) meanIntervalS() float64 { return 60 / s.BPM }

// cursor walks the segments of a script, round and round if it is endless.
type cursor struct {
	script     *Script
	index      int
	start, end time.Duration
}

func newCursor(script *Script) cursor {
	return cursor{script: script, end: script.Segments[0].Duration}
}

func (c *cursor) segment() *Segment { return &c.script.Segments[c.index] }

func (c *cursor) isLast() bool { return !c.script.Endless && c.index == len(c.script.Segments)-1 }

func (c *cursor) advance() {
	c.index = (c.index + 1) % len(c.script.Segments)
	c.start, c.end = c.end, c.end+c.segment().Duration
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
