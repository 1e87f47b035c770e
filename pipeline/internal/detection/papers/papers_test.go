package papers

import (
	"math"
	"math/cmplx"
	"testing"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

func (k kernel) peakHz() (peak float64) {
	var best float64
	for hz := 1.0; hz < lead.RateHz/2; hz += 0.25 {
		var sum complex128
		for i, tap := range k {
			sum += cmplx.Rect(float64(tap), 2*math.Pi*hz*float64(i+1)/lead.RateHz)
		}
		if gain := math.Abs(imag(sum)); gain > best {
			best, peak = gain, hz
		}
	}
	return peak
}

func TestKernelsPeakInTheQRSBand(t *testing.T) {
	// The wavelet has about 0.78 cycles to a unit of its scale, and the thesis centres its band on 10 Hz.
	if hz := waveletKernel().peakHz(); math.Abs(hz-0.78*360/15) > 1.5 {
		t.Errorf("the wavelet peaks at %v Hz", hz)
	}
	if hz := tompkinsKernel.peakHz(); math.Abs(hz-10) > 1.5 {
		t.Errorf("the filters of Pan and Tompkins peak at %v Hz", hz)
	}
}

func TestDotsinsky_LabelsOnlyTheBluntBiphasicBeat(t *testing.T) {
	const ectopicAt = 4*lead.Second + 30
	bell := func(at, centre int, spread float64) float64 {
		return math.Exp(-math.Pow(float64(at-centre)/spread, 2) / 2)
	}
	l, frame := lead.New(lead.RateHz), make([]float32, lead.FrameSamples)
	detector := NewDotsinsky(l)
	var beats []detection.Beat
	for start := 0; start < 7*lead.Second; start += len(frame) {
		for i := range frame {
			at := start + i
			frame[i] = float32(1.5*bell(at%lead.Second, lead.Second/2, 3) + bell(at, ectopicAt, 10) - bell(at, ectopicAt+30, 10))
		}
		l.Advance(frame)
		beats = detector.Detect(beats)
	}
	if len(beats) != 7 {
		t.Fatalf("got %+v, want six regular beats and an ectopic one", beats)
	}
	for i, beat := range beats {
		if beat.Ectopic != (i == 4) {
			t.Errorf("beat %d is %+v", i, beat)
		}
	}
}
