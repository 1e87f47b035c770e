package morphology

import (
	"math"
	"testing"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

func TestFeaturesOfAComplexWorkedByHand(t *testing.T) {
	mv := []float32{0, 0.5, 1, 0.8, 0, -0.5, -0.25, 0}
	got := points{onset: 0, positive: 2, negative: 5, offset: 7}.measure(mv, classes.Beat{RR: 150, NextRR: 300})
	for i, want := range (Features{
		Pp: 1, Pn: -0.5, Width: 0.028, ArP: 0.0092, ArN: 0.003, Area: 0.0122, No: 2, Ima: 0.008, Imi: 0.02,
		S1: 125, S2: -0.5 / 0.012, PpDif: 0.6, PpRatio: 0.5, S3: -62.5, AmpRatio: -2, AreaRatio: 0.0092 / 0.003,
	}) {
		if math.Abs(float64(got[i]/want)-1) > 1e-4 {
			t.Errorf("feature %d is %v, want %v", i+1, got[i], want)
		}
	}
}

// measureWaves measures a sum of bell-shaped waves, given as their heights by their samples after 3 s.
func measureWaves(waves map[int]float64, drift float64) Complex {
	const at, spread = 3 * lead.Second, 3
	l, frame := lead.New(lead.RateHz), make([]float32, lead.FrameSamples)
	for start := 0; start < at+lead.Second; start += len(frame) {
		for i := range frame {
			mv := drift * float64(start+i) / lead.Second
			for centre, height := range waves {
				distance := float64(start+i-at-centre) / spread
				mv += height * math.Exp(-distance*distance/2)
			}
			frame[i] = float32(mv)
		}
		l.Advance(frame)
	}
	c := NewMeter(ThesisBand).Measure(l, classes.Beat{Beat: detection.Beat{At: at + 2}})
	c.Q, c.R, c.S = c.Q-at, c.R-at, c.S-at
	return c
}

func TestPointsStandOnTheirWaves(t *testing.T) {
	for name, c := range map[string]struct {
		waves map[int]float64
		drift float64
		q, s  int64
	}{
		"upright":  {map[int]float64{-10: -0.2, 0: 1, 12: -0.4}, 0, -10, 12},
		"inverted": {map[int]float64{-10: 0.2, 0: -1, 12: 0.4}, 0, -10, 12},
		"drifting": {map[int]float64{-10: -0.2, 0: 1, 12: -0.4}, 0.5, -10, 12},
		"notched":  {map[int]float64{-10: -0.2, 0: 1, 8: 0.85, 19: -0.4}, 0, -10, 19},
	} {
		got := measureWaves(c.waves, c.drift)
		if max(got.Q-c.q, c.q-got.Q, got.R, -got.R, got.S-c.s, c.s-got.S) > 1 {
			t.Errorf("%s: Q, R and S are at %d, %d and %d, want %d, 0 and %d", name, got.Q, got.R, got.S, c.q, c.s)
		}
	}
}

// A one-way high-pass would put a false S wave after an R wave.
func TestThePrefilterKeepsASymmetricWaveSymmetric(t *testing.T) {
	if c := measureWaves(map[int]float64{0: 1}, 0); c.Q != -c.S || c.Features[Pn] < -0.06 {
		t.Errorf("%+v", c)
	}
}

func TestAFlatSignalHasFiniteFeatures(t *testing.T) {
	for i, x := range measureWaves(nil, 0).Features {
		if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
			t.Errorf("feature %d is %v", i+1, x)
		}
	}
}
