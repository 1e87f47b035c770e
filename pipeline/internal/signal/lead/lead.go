// Package lead works out what every detector needs to know of one lead: its filtered signals, the
// knolls that the state machine of Jovanović, Litovski and Pavlović finds in it, and its noise.
//
// The paper is "QRS complex detection based ECG signal artefact discrimination" (2015).
package lead

import (
	"math"

	"ecgd/internal/base/resample"
	"ecgd/pipeline/internal/signal/filter"
)

const (
	// Wide enough for a grid 0.5 Hz off its frequency, narrow enough to leave a QRS complex its shape.
	notchWidthHz = 5
	// The monitoring bandwidth of IEC 60601-2-27.
	cleanLowHz, cleanHighHz = 0.67, 40

	// MaxFedFrames is how many frames may wait for their Step. It must be less than a History holds.
	MaxFedFrames = 64
)

// Lead is the recent past of one lead. All its histories are in millivolts and share one time axis.
type Lead struct {
	// MV is the signal after the mains notch, less its first value. Lost samples hold the last good one.
	MV History
	// Clean is MV in the monitoring band.
	Clean History
	// Smooth is MV below 15 Hz.
	Smooth History
	// Envelope is the paper's x[n], in millivolts per sample.
	Envelope History
	// Sharp is how sharply Clean turns.
	Sharp History
	// Knolls holds the peaks of Envelope that the last Step found.
	Knolls []Knoll
	// Probe, if set, records each Step.
	Probe *Probe
	// OnlyShown may be set before the first frame. Then no history but MV and Clean is kept, and no knoll is found.
	OnlyShown bool

	intake        intake
	notches, band filter.Cascade
	slopes, bends History
	scratches     [2][]float32
	// queue holds the frames that were fed, of which stepped are done.
	queue   []fedFrame
	stepped int

	machine    machine
	noise      noiseEstimator
	conditions conditions
	// The mean squares, over the last second or so, of what the notches removed and of the second difference.
	mainsPower, musclePower float32
}

// fedFrame is what is known of a frame before its Step.
type fedFrame struct {
	// blindness is None, or why the lead is blind, which it has then been for blindSamples.
	blindness               Cause
	blindSamples            int64
	mainsPower, musclePower float32
}

// New returns a Lead for input at inputHz.
func New(inputHz float64) *Lead {
	difference, highPass := filter.SplitHighPass(cleanLowHz, RateHz)
	l := &Lead{
		MV:       NewHistory(0),
		Clean:    NewHistory(0),
		Smooth:   NewHistory(lowPassDelay),
		slopes:   NewHistory(lowPassDelay + highPassDelay),
		Envelope: NewHistory(EnvelopeDelay),
		bends:    NewHistory(bendStep),
		Sharp:    NewHistory(int64(sharpDelay)),
		intake:   intake{rateHz: inputHz, resampler: resample.New(inputHz, RateHz)},
		band:     filter.NewCascade(0, difference, highPass, filter.LowPass(cleanHighHz, RateHz)),
	}
	l.RemoveMains()
	return l
}

// RemoveMains sets the notches to at most two frequencies. No frame may be waiting for its Step.
func (l *Lead) RemoveMains(frequenciesHz ...float64) {
	notches := [...]filter.Biquad{filter.Through(), filter.Through()}
	for i, hz := range frequenciesHz {
		notches[i] = filter.Notch(hz, notchWidthHz, RateHz)
	}
	// They start from the present level, or an offset would ring in them like a beat.
	l.notches = filter.NewCascade(l.MV.Last(1)[0], notches[:]...)
}

// AppendFrame appends the newest frame of MV to dst, as NaN if its samples were missing.
func (l *Lead) AppendFrame(dst []float32) []float32 {
	if end := l.MV.End(); l.Worst(end-1, end).Cause != Missing {
		return append(dst, l.MV.Last(FrameSamples)...)
	}
	for range FrameSamples {
		dst = append(dst, float32(math.NaN()))
	}
	return dst
}

// Advance is Feed and Step for one frame.
func (l *Lead) Advance(input []float32) {
	l.Feed(input)
	l.Step()
}

// Feed takes the input for one frame. Without input, the signal holds its last value.
// Up to MaxFedFrames may be fed before their Steps: that gives the same result, and is faster.
func (l *Lead) Feed(input []float32) {
	var fed fedFrame
	if len(input) > 0 {
		cause, seconds := l.intake.add(input)
		fed.blindness, fed.blindSamples = cause, int64(seconds*RateHz)
	}
	l.queue = append(l.queue, fed)
}

// Step extends every history by the next frame that was fed.
func (l *Lead) Step() {
	if l.stepped == 0 {
		l.prepare()
	}
	fed := l.queue[l.stepped]
	if l.stepped++; l.stepped == len(l.queue) {
		l.queue, l.stepped = l.queue[:0], 0
	}
	l.MV.reveal()
	l.Clean.reveal()
	l.conditions.grow()
	if fed.blindness != None {
		l.conditions.worsen(l.MV.End()-1-fed.blindSamples, l.MV.End(), Condition{Unusable, fed.blindness})
	}
	if l.OnlyShown {
		return
	}
	l.Smooth.reveal()
	l.slopes.reveal()
	l.Envelope.reveal()
	l.bends.reveal()
	l.Sharp.reveal()
	l.mainsPower, l.musclePower = follow(l.mainsPower, fed.mainsPower), follow(l.musclePower, fed.musclePower)
	l.Knolls = l.Knolls[:0]
	l.machine.run(l)
	l.noise.mark(l)
}

// follow tracks the power between the beats: a single loud frame moves it little.
func follow(power, frame float32) float32 { return power + (min(frame, 4*power+1e-5)+1e-12-power)/8 }
