package waveform

import (
	"math"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/alloctest"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

// patient plays one lead to a Watcher, frame by frame.
type patient struct {
	*Watcher
	mv     []float32
	lead   *lead.Lead
	method detection.Method
	found  []detection.Beat
	// deafFrom is the sample from which the detector's beats are lost.
	deafFrom int64
}

func newPatient(t testing.TB, segments ...synth.Segment) *patient {
	t.Helper()
	source, err := synth.New(synth.Script{RateHz: lead.RateHz, Segments: segments})
	if err != nil {
		t.Fatal(err)
	}
	l := lead.New(lead.RateHz)
	p := &patient{Watcher: NewWatcher([]*lead.Lead{l}), lead: l, method: detection.NewFSM(l), deafFrom: math.MaxInt64}
	for block := new(acquire.Block); source.Read(t.Context(), block) == nil; {
		p.mv = append(p.mv, block.MV[0]...)
	}
	return p
}

func (p *patient) play(seconds int) {
	for range seconds * lead.Second / lead.FrameSamples {
		p.lead.Advance(p.mv[int(p.lead.MV.End())%len(p.mv):][:lead.FrameSamples])
		p.found = p.method.Detect(p.found[:0])
		for _, beat := range p.found {
			if beat.At < p.deafFrom {
				p.Admit(beat.At)
			}
		}
		p.Advance(p.method.Settled())
	}
}

func halfMinute(rhythm synth.Rhythm, bpm float64) synth.Segment {
	return synth.Segment{Duration: 30 * time.Second, Rhythm: rhythm, BPM: bpm}
}

func TestTheNetworkRestsInSinusRhythm(t *testing.T) {
	p := newPatient(t, halfMinute(synth.Sinus, 70))
	if p.play(30); p.judged > 8*lead.Second || p.Organised != 1 || p.PWaves < 0.7 {
		t.Errorf("last run at sample %d; %+v", p.judged, p.Findings)
	}
}

func TestAtrialFibrillationHasNoPWaves(t *testing.T) {
	p := newPatient(t, halfMinute(synth.AtrialFibrillation, 80))
	if p.play(30); p.PWaves > 0.4 {
		t.Errorf("%+v", p.Findings)
	}
}

func TestTheRateOfARunComesFromItsWaves(t *testing.T) {
	for _, bpm := range []float64{120, 170, 220} {
		p := newPatient(t, halfMinute(synth.Sinus, 70), halfMinute(synth.VentricularTachycardia, bpm))
		if p.play(36); p.Ventricular < 0.9 || math.Abs(float64(p.RateBPM)/bpm-1) > 0.08 {
			t.Errorf("%v bpm: %+v", bpm, p.Findings)
		}
	}
}

func TestBeatsThatTheDetectorMissesAreNoSilence(t *testing.T) {
	p := newPatient(t, halfMinute(synth.Sinus, 60))
	p.deafFrom = 20 * lead.Second
	if p.play(28); p.Unclaimed < 25*lead.Second || p.QuietSamples > 2*lead.Second {
		t.Errorf("%+v", p.Findings)
	}
}

func TestNothingIsAllocated(t *testing.T) {
	p := newPatient(t, halfMinute(synth.Sinus, 70), halfMinute(synth.VentricularFibrillation, 0), halfMinute(synth.PacingWithoutCapture, 0))
	alloctest.None(t, "90 s", func() { p.play(90) })
}

func BenchmarkSecond(b *testing.B) {
	for name, rhythm := range map[string]synth.Rhythm{"sinus": synth.Sinus, "fibrillation": synth.VentricularFibrillation} {
		b.Run(name, func(b *testing.B) {
			for p := newPatient(b, halfMinute(rhythm, 0)); b.Loop(); {
				p.play(1)
			}
		})
	}
}
