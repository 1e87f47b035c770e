package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/pipeline"
)

// patient draws a minute of a random rhythm in some noise.
func patient(t *testing.T, seed uint64, leads ...string) signal {
	random := rand.New(rand.NewPCG(seed, 0))
	return render(t, synth.Script{Seed: seed, Leads: leads, Segments: []synth.Segment{{
		Duration: time.Minute,
		Rhythm:   []synth.Rhythm{synth.Sinus, synth.BundleBranchBlock, synth.AtrialFibrillation}[random.IntN(3)],
		BPM:      55 + 50*random.Float64(),
		Ectopy:   synth.Ectopy{Kind: synth.PVC, Every: 4 + random.IntN(8)},
		Noise:    synth.Noise{MuscleMV: 0.04 * random.Float64(), WanderMV: 0.3 * random.Float64(), MotionMV: 0.05 * random.Float64()},
	}}})
}

// changed returns a copy in which f has changed each sample of the first lead.
func (s signal) changed(f func(seconds float64, mv float32) float32) signal {
	s.mv = slices.Clone(s.mv)
	s.mv[0] = slices.Clone(s.mv[0])
	for i, mv := range s.mv[0] {
		s.mv[0][i] = f(float64(i)/s.layout.RateHz, mv)
	}
	return s
}

func (s signal) beats(t *testing.T) []pipeline.Beat {
	return beatsOf(s.frames(t, pipeline.DefaultSettings(), whole))
}

func TestBeatsSurviveGainPolarityOffsetAndHum(t *testing.T) {
	t.Parallel()
	hum := func(hz float64) func(float64, float32) float32 {
		return func(seconds float64, mv float32) float32 { return mv + float32(0.3*math.Sin(2*math.Pi*hz*seconds)) }
	}
	for seed := range uint64(6) {
		s := patient(t, seed)
		var original score.Reference
		for _, beat := range s.beats(t) {
			original.Beats = append(original.Beats, score.Label{At: beat.At, Class: beat.Class})
		}
		for name, change := range map[string]func(float64, float32) float32{
			"gain 0.25": func(_ float64, mv float32) float32 { return mv / 4 },
			"gain 4":    func(_ float64, mv float32) float32 { return mv * 4 },
			"inverted":  func(_ float64, mv float32) float32 { return -mv },
			"offset":    func(_ float64, mv float32) float32 { return mv + 300 },
			"50 Hz":     hum(50.1),
			"60 Hz":     hum(59.9),
		} {
			var scores score.Beats
			scores.Add(original, s.changed(change).beats(t))
			if scores.Detected.True < 50 || scores.Detected.Errors() > 1 || scores.Ventricular.Errors() > 1 {
				t.Errorf("seed %d, %s: %+v", seed, name, scores)
			}
		}
	}
}

func TestDetectionIsBackWithinThreeSeconds(t *testing.T) {
	t.Parallel()
	const endSeconds = 30
	during := func(length float64, f func(float32) float32) func(float64, float32) float32 {
		return func(seconds float64, mv float32) float32 {
			if seconds >= endSeconds-length && seconds < endSeconds {
				return f(mv)
			}
			return mv
		}
	}
	for seed := range uint64(6) {
		s := patient(t, seed, "II", "V1")
		other := s.mv[1]
		s.mv, s.layout.Leads = s.mv[:1], s.layout.Leads[:1]
		for name, change := range map[string]func(float64, float32) float32{
			"a 100 mV spike": during(0.04, func(mv float32) float32 { return mv + 100 }),
			"a short gap":    during(0.5, func(float32) float32 { return float32(math.NaN()) }),
			"a long gap":     during(20, func(float32) float32 { return float32(math.NaN()) }),
			"a larger lead":  during(endSeconds, func(mv float32) float32 { return mv / 5 }),
			"a smaller lead": during(endSeconds, func(mv float32) float32 { return mv * 8 }),
			"another lead": func(seconds float64, mv float32) float32 {
				if seconds < endSeconds {
					return mv
				}
				return other[int(math.Round(seconds*s.layout.RateHz))] + 5
			},
		} {
			var scores score.Beats
			skipped := s.reference
			skipped.Flutter = []score.Span{{From: 0, To: (endSeconds + 3) * time.Second}}
			skipped.Beats = slices.DeleteFunc(slices.Clone(skipped.Beats), func(l score.Label) bool { return skipped.InFlutter(l.At) })
			scores.Add(skipped, s.changed(change).beats(t))
			if scores.Detected.True < 20 || scores.Detected.Errors() > 0 {
				t.Errorf("seed %d, after %s: %+v", seed, name, scores.Detected)
			}
		}
	}
}

func TestOneBadLeadCostsNothing(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		noise := render(t, synth.Script{Seed: seed, Segments: []synth.Segment{
			{Duration: time.Minute, Rhythm: synth.Asystole, Noise: synth.Noise{MotionMV: 1.5, MuscleMV: 0.3}},
		}})
		s := patient(t, seed, synth.Leads(2+int(seed%2))...)
		for name, change := range map[string]func(float64, float32) float32{
			"noisy": func(seconds float64, mv float32) float32 {
				return mv + noise.mv[0][int(math.Round(seconds*s.layout.RateHz))]*float32(min(max(seconds-20, 0), 1))
			},
			"detached": func(float64, float32) float32 { return float32(math.NaN()) },
			"flat":     func(float64, float32) float32 { return 0 },
		} {
			var scores score.Beats
			scores.Add(s.reference, s.changed(change).beats(t))
			if scores.Detected.Errors() > 0 || scores.Published.Errors() > 1 {
				t.Errorf("seed %d, the first lead %s: %+v", seed, name, scores)
			}
		}
	}
}
