package monitor_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

var (
	randomHours = flag.Int("hours", 3, "how much signal TestNoMixOfFaultsBlindsTheMonitor draws")
	firstSeed   = flag.Uint64("seed", 0, "the seed of its first scene")

	detectors = []string{"robust", "fsm", "cwt", "dotsinsky", "qvat", "derivative", "okada", "pantompkins", "mlp"}
)

const sceneLength = 10 * minute

// scene is a random patient with random faults.
type scene struct {
	monitortest.Signal
	// emergencies holds those that one lead shows cleanly, as it did the rhythm before.
	emergencies []emergency
}

type emergency struct {
	score.Span
	segment synth.Segment
	kinds   []alarms.Kind
	faults  []string // for the report of a failure
}

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 {
	return math.Round(100*(low+(high-low)*d.Float64())) / 100
}

func (d dice) length(low, high time.Duration) time.Duration {
	return (low + time.Duration(d.Int64N(int64(high-low)))).Truncate(100 * time.Millisecond)
}

func choose[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) ordinary() synth.Segment {
	segment := synth.Segment{
		Duration: d.length(15*second, 50*second), BPM: d.between(45, 120),
		Rhythm: choose(d, synth.Sinus, synth.Sinus, synth.SinusArrhythmia, synth.AtrialFibrillation, synth.BundleBranchBlock, synth.Paced),
	}
	if d.IntN(3) == 0 {
		segment.Ectopy = synth.Ectopy{Kind: choose(d, synth.PVC, synth.PAC, synth.Couplet), Every: 3 + d.IntN(8)}
	}
	return segment
}

func (d dice) emergency() (synth.Segment, []alarms.Kind) {
	segment := synth.Segment{Duration: d.length(20*second, 45*second)}
	switch d.IntN(3) {
	case 0:
		segment.Rhythm = choose(d, synth.Asystole, synth.PWavesOnly, synth.PacingWithoutCapture)
		return segment, []alarms.Kind{alarms.Asystole}
	case 1:
		segment.Rhythm, segment.BPM = synth.VentricularTachycardia, d.between(130, 230)
	default:
		segment.Rhythm = choose(d, synth.VentricularFibrillation, synth.VentricularFlutter)
	}
	return segment, ventricular
}

// fault draws something that takes a lead's place, or is added to it.
func (d dice) fault(t *testing.T) (string, func(seconds, mv float64) float64) {
	added := func(artefact disguise) (string, func(seconds, mv float64) float64) {
		return artefact.name, func(seconds, mv float64) float64 { return mv + artefact.mv(seconds) }
	}
	switch d.IntN(7) {
	case 0:
		return added(steps(d.between(0.3, 3), d.between(0.6, 4), choose(d, 0, 0.1, 0.5)))
	case 1:
		return added(pacing(pipeline.RateHz, d.between(1, 8), d.between(40, 120), d.between(0, 0.2), 0.04))
	case 2:
		return added(dropouts(d.between(0.02, 0.6), d.between(0.7, 5)))
	case 3:
		stuck := choose(d, math.NaN(), 0, synth.RailMV)
		return fmt.Sprint("stuck at ", stuck), func(_, _ float64) float64 { return stuck }
	case 4:
		noise := synth.Noise{MotionMV: d.between(0, 1.5), MuscleMV: d.between(0, 0.4)}
		source, _ := monitortest.Synth(t, synth.Script{RateHz: pipeline.RateHz, Seed: d.Uint64(), Segments: []synth.Segment{{Duration: 2 * minute, Rhythm: synth.Asystole, Noise: noise}}})
		samples := monitortest.Capture(t, source, 2*minute).MV[0]
		return added(disguise{fmt.Sprintf("motion of %v mV, muscle of %v", noise.MotionMV, noise.MuscleMV), func(seconds float64) float64 {
			return float64(samples[int(seconds*pipeline.RateHz+0.5)])
		}})
	default:
		faults := leadFaults(d.Uint64())
		name := choose(d, slices.Sorted(maps.Keys(faults))...)
		return name, faults[name]
	}
}

// drawScene alternates ordinary rhythms and emergencies. In three of four such acts one lead is spared all faults.
func drawScene(t *testing.T, d dice) (s scene) {
	script := synth.Script{RateHz: pipeline.RateHz, Seed: d.Uint64(), Leads: []string{"II", "V5", "V1"}[:1+d.IntN(3)]}
	var acts []emergency
	for at, mv := time.Duration(0), d.between(0.7, 2); at < sceneLength; {
		before := d.ordinary()
		segment, kinds := d.emergency()
		before.AmplitudeMV, segment.AmplitudeMV = mv, mv
		script.Segments = append(script.Segments, before, segment)
		at += before.Duration + segment.Duration
		acts = append(acts, emergency{score.Span{From: at - segment.Duration, To: at}, segment, kinds, nil})
	}
	source, _ := monitortest.Synth(t, script)
	s.Signal = monitortest.Capture(t, source, source.Duration())
	var start time.Duration
	for _, act := range acts {
		spared := -1
		if d.IntN(4) > 0 {
			spared = d.IntN(len(s.MV))
		}
		for lead := range s.MV {
			if lead != spared {
				from := d.length(start, act.To)
				to := choose(d, act.To, d.length(from, act.To+second))
				name, fault := d.fault(t)
				s.Change(lead, from, min(to, act.To), fault)
				act.faults = append(act.faults, fmt.Sprintf("lead %d from %v to %v: %s", lead, from, to, name))
			}
		}
		if start = act.To; spared >= 0 {
			s.emergencies = append(s.emergencies, act)
		}
	}
	return s
}

// watch analyses a scene in blocks of random sizes, with a reload every few minutes.
func (s scene) watch(t *testing.T, d dice, detector string) (result monitortest.Result) {
	settings := monitor.DefaultSettings()
	settings.Pipeline.Detector = detector
	p, err := pipeline.New(s.Layout, settings.Pipeline)
	if err != nil {
		t.Fatal(err)
	}
	engine := alarms.New(settings.Alarms)
	var frames []pipeline.Frame
	for at := time.Duration(0); at < s.Length(); {
		end := min(at+d.length(200*time.Millisecond, 8*second), s.Length())
		frames = p.Process(frames[:0], &acquire.Block{Start: int64(s.Index(at)), MV: s.Cut(at, end).MV})
		for i := range frames {
			result.Beats, result.Alarms, result.Length = append(result.Beats, frames[i].Beats...), engine.Step(result.Alarms, &frames[i]), frames[i].Now
		}
		if at = end; d.IntN(40) == 0 {
			settings.Pipeline.Mains, settings.Pipeline.PrefilterHighHz = choose(d, "both", "50"), choose(d, 40.0, 45)
			settings.Alarms.PoorSignal.After = choose(d, 10*second, time.Hour)
			engine.Reconfigure(settings.Alarms)
			if err := p.Reconfigure(settings.Pipeline); err != nil {
				t.Fatal(err)
			}
		}
	}
	return result
}

// unwatched returns the stretches of over 20 s with neither a published beat nor an alarm that says why.
func unwatched(result monitortest.Result) (gaps []score.Span) {
	watched := result.Active(append([]alarms.Kind{alarms.PoorSignal}, high...)...)
	for _, beat := range result.Beats {
		if beat.Published {
			watched = append(watched, score.Span{From: beat.At, To: beat.At})
		}
	}
	slices.SortFunc(watched, func(a, b score.Span) int { return int((a.From - b.From).Milliseconds()) })
	var until time.Duration
	for _, span := range append(watched, score.Span{From: result.Length}) {
		if span.From-until > 20*second {
			gaps = append(gaps, score.Span{From: until, To: span.From})
		}
		until = max(until, span.To)
	}
	return gaps
}

func TestNoMixOfFaultsBlindsTheMonitor(t *testing.T) {
	t.Parallel()
	for i, detector := range detectors {
		t.Run(detector, func(t *testing.T) {
			t.Parallel()
			var length time.Duration
			emergencies, missed := 0, 0
			for seed := *firstSeed + uint64(i); length < time.Duration(*randomHours)*time.Hour/time.Duration(len(detectors)); seed += uint64(len(detectors)) {
				d := dice{newRandom(seed)}
				s := drawScene(t, d)
				result := s.watch(t, d, detector)
				if gaps := unwatched(result); len(gaps) > 0 {
					t.Errorf("seed %d: silently blind at %v", seed, gaps)
				}
				for _, e := range s.emergencies {
					if result.ActivePercent(e.From, e.To, e.kinds...) == 0 {
						missed++
						t.Errorf("seed %d: rhythm %d at %v has no alarm, with %q", seed, e.segment.Rhythm, e.Span, e.faults)
					}
				}
				length, emergencies = length+result.Length, emergencies+len(s.emergencies)
			}
			t.Logf("%.0f hours; %d of %d emergencies missed", length.Hours(), missed, emergencies)
		})
	}
}
