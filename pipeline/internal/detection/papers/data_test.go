package papers_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/detection/papers"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const paperRateHz = 360

func readFirstLead(t *testing.T, path string) (mv []float32, reference score.Reference) {
	t.Helper()
	record := monitortest.Excerpt(t, path, math.MaxInt64, 0)
	return record.MV[0], record.Reference
}

// transform returns the paper's wavelet transform, at the records' own rate and without delay.
func transform(mv []float32) []float64 {
	rls, filtered := filter.NewCanceller(paperRateHz/2, paperRateHz/60, 1), make([]float64, len(mv))
	for i, x := range mv {
		filtered[i] = rls.Next(float64(x))
	}
	wavelet := papers.Bior15(15)
	return papers.Convolve(wavelet, filtered)[len(wavelet)/2:]
}

// detectOffline follows the paper to the letter: whole segments, each with one threshold.
func detectOffline(y []float64, deviations float64) (beats []pipeline.Beat) {
	const segment, overlap, near = 4096, 150, 120 * paperRateHz / 1000
	var waves []int
	for from := 0; from+overlap < len(y); from += segment - overlap {
		part, power, last := y[from:min(from+segment, len(y))], 0.0, -near
		for _, x := range part {
			power += x * x / float64(len(part))
		}
		for i := 1; i < len(part)-1; i++ {
			if x := part[i]; math.Abs(x) > deviations*math.Sqrt(power) && x*(x-part[i-1]) > 0 && x*(x-part[i+1]) >= 0 {
				if i-last < near && x*part[last] < 0 {
					waves = append(waves, from+(i+last)/2)
				}
				last = i
			}
		}
	}
	slices.Sort(waves)
	for i, at := range waves {
		if i == 0 || at-waves[i-1] >= near {
			beats = append(beats, pipeline.Beat{At: time.Duration(at) * time.Second / paperRateHz, Class: pipeline.Normal})
		}
	}
	return beats
}

// The manual says that on the first lead the paper's figures are out of reach offline too.
func TestCWT_OfflineFallsShortOfItsPaperToo(t *testing.T) {
	for noise, paperErrorsPercent := range map[string]float64{"e06": 0.49 + 3.37, "e00": 4.03 + 11.39} {
		factors := []float64{1.2, 1.6, 2, 2.4}
		scores := make([]score.Beats, len(factors))
		for _, path := range monitortest.Records(t, "nstdb", "11?"+noise) {
			mv, reference := readFirstLead(t, path)
			y := transform(mv)
			for i, factor := range factors {
				scores[i].Add(reference, detectOffline(y, factor))
			}
		}
		for i, s := range scores {
			se, ppv := s.Detected.Sensitivity(), s.Detected.Predictivity()
			t.Logf("offline cwt on %s, at %v deviations: Se %.2f %%, +P %.2f %%", noise, factors[i], se, ppv)
			if ppv < 70 || 200-se-ppv < 2*paperErrorsPercent {
				t.Error("that is not what the manual says")
			}
		}
	}
}

// The detector runs alone here, since in the pipeline a classifier's V beats would mix with its own.
func TestDotsinsky_OwnVentricularBeats(t *testing.T) {
	const frame = paperRateHz * lead.FrameSamples / lead.RateHz
	var scores, qrsScores score.Beats
	for _, path := range monitortest.Records(t, "mitdb", "*") {
		mv, reference := readFirstLead(t, path)
		l := lead.New(paperRateHz)
		l.RemoveMains(50, 60)
		detector := papers.NewDotsinsky(l)
		var beats, qrsBeats []pipeline.Beat
		for from, to := 0, 2*frame; to <= len(mv); from, to = to, to+frame {
			l.Advance(mv[from:to])
			for _, beat := range detector.Detect(nil) {
				found := pipeline.Beat{At: time.Duration(beat.At) * time.Second / lead.RateHz, Class: pipeline.Ventricular}
				if beat.Ectopic {
					beats = append(beats, found)
				} else {
					qrsBeats = append(qrsBeats, found)
				}
			}
		}
		scores.Add(reference, beats)
		qrsScores.Add(reference, qrsBeats)
	}
	t.Logf("the ectopic branch finds %d V beats and %d others; the QRS branch misses %d", scores.Ventricular.Matched,
		scores.Ventricular.Found-scores.Ventricular.Matched, qrsScores.Ventricular.True-qrsScores.Ventricular.Matched)
	monitortest.AtLeast(t, "dotsinsky's own V beats", scores.Ventricular, 4.5, 97)
}
