package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// patient draws a minute of a random rhythm in some noise.
func patient(t *testing.T, seed uint64, leads ...string) monitortest.Labelled {
	random := rand.New(rand.NewPCG(seed, 0))
	return monitortest.Render(t, synth.Script{Seed: seed, Leads: leads, Segments: []synth.Segment{{
		Duration: time.Minute,
		Rhythm:   []synth.Rhythm{synth.Sinus, synth.BundleBranchBlock, synth.AtrialFibrillation}[random.IntN(3)],
		BPM:      55 + 50*random.Float64(),
		Ectopy:   synth.Ectopy{Kind: synth.PVC, Every: 4 + random.IntN(8)},
		Noise:    synth.Noise{MuscleMV: 0.04 * random.Float64(), WanderMV: 0.3 * random.Float64(), MotionMV: 0.05 * random.Float64()},
	}}})
}

// change gives a sample's new value, as for monitortest.Signal.Change.
type change = func(seconds, mv float64) float64

// changed returns a copy with a change to the whole of the first lead.
func changed(s monitortest.Signal, f change) monitortest.Signal {
	s = s.Cut(0, s.Length())
	s.Change(0, 0, s.Length(), f)
	return s
}

func defaultBeats(t *testing.T, s monitortest.Signal) []pipeline.Beat {
	return beatsOf(framesOf(t, s, pipeline.DefaultSettings(), whole))
}

func TestBeatsSurviveGainPolarityOffsetAndHum(t *testing.T) {
	t.Parallel()
	hum := func(hz float64) change {
		return func(seconds, mv float64) float64 { return mv + 0.3*math.Sin(2*math.Pi*hz*seconds) }
	}
	for seed := range uint64(6) {
		s := patient(t, seed)
		var original score.Reference
		for _, beat := range defaultBeats(t, s.Signal) {
			original.Beats = append(original.Beats, score.Label{At: beat.At, Class: beat.Class})
		}
		for name, f := range map[string]change{
			"gain 0.25": func(_, mv float64) float64 { return mv / 4 },
			"gain 4":    func(_, mv float64) float64 { return mv * 4 },
			"inverted":  func(_, mv float64) float64 { return -mv },
			"offset":    func(_, mv float64) float64 { return mv + 300 },
			"50 Hz":     hum(50.1),
			"60 Hz":     hum(59.9),
		} {
			var scores score.Beats
			scores.Add(original, defaultBeats(t, changed(s.Signal, f)))
			if scores.Detected.True < 50 || scores.Detected.Errors() > 1 || scores.Ventricular.Errors() > 1 {
				t.Errorf("seed %d, %s: %+v", seed, name, scores)
			}
		}
	}
}

func TestDetectionIsBackWithinThreeSeconds(t *testing.T) {
	t.Parallel()
	const endSeconds = 30
	during := func(length float64, f func(float64) float64) change {
		return func(seconds, mv float64) float64 {
			if seconds >= endSeconds-length && seconds < endSeconds {
				return f(mv)
			}
			return mv
		}
	}
	for seed := range uint64(6) {
		s := patient(t, seed, "II", "V1")
		other := s.MV[1]
		s.Signal = s.Pick(0)
		for name, f := range map[string]change{
			"a 100 mV spike": during(0.04, func(mv float64) float64 { return mv + 100 }),
			"a short gap":    during(0.5, func(float64) float64 { return math.NaN() }),
			"a long gap":     during(20, func(float64) float64 { return math.NaN() }),
			"a larger lead":  during(endSeconds, func(mv float64) float64 { return mv / 5 }),
			"a smaller lead": during(endSeconds, func(mv float64) float64 { return mv * 8 }),
			"another lead": func(seconds, mv float64) float64 {
				if seconds < endSeconds {
					return mv
				}
				return float64(other[int(math.Round(seconds*s.Layout.RateHz))]) + 5
			},
		} {
			var scores score.Beats
			skipped := s.Reference
			skipped.Flutter = []score.Span{{From: 0, To: (endSeconds + 3) * time.Second}}
			skipped.Beats = slices.DeleteFunc(slices.Clone(skipped.Beats), func(l score.Label) bool { return skipped.InFlutter(l.At) })
			scores.Add(skipped, defaultBeats(t, changed(s.Signal, f)))
			if scores.Detected.True < 20 || scores.Detected.Errors() > 0 {
				t.Errorf("seed %d, after %s: %+v", seed, name, scores.Detected)
			}
		}
	}
}

func TestOneBadLeadCostsNothing(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		noise := monitortest.Render(t, synth.Script{Seed: seed, Segments: []synth.Segment{
			{Duration: time.Minute, Rhythm: synth.Asystole, Noise: synth.Noise{MotionMV: 1.5, MuscleMV: 0.3}},
		}})
		s := patient(t, seed, synth.Leads(2+int(seed%2))...)
		for name, f := range map[string]change{
			"noisy": func(seconds, mv float64) float64 {
				return mv + float64(noise.MV[0][int(math.Round(seconds*s.Layout.RateHz))])*min(max(seconds-20, 0), 1)
			},
			"detached": func(float64, float64) float64 { return math.NaN() },
			"flat":     func(float64, float64) float64 { return 0 },
		} {
			var scores score.Beats
			scores.Add(s.Reference, defaultBeats(t, changed(s.Signal, f)))
			if scores.Detected.Errors() > 0 || scores.Published.Errors() > 1 {
				t.Errorf("seed %d, the first lead %s: %+v", seed, name, scores)
			}
		}
	}
}
