package holter

import (
	"cmp"
	"math"

	"ecgd/pipeline"
)

// Moment is an episode, or the last beat on which a rate rests.
type Moment struct {
	OnsetS  float64 `json:"onset_s"`
	EndS    float64 `json:"end_s"`
	Beats   int     `json:"beats,omitempty"`
	RateBPM float64 `json:"rate_bpm,omitempty"`
	// Open is true of an episode that reaches beyond the span, or whose end is not known.
	Open bool `json:"open,omitempty"`
}

func (m Moment) lengthS() float64 { return m.EndS - m.OnsetS }

// MomentName says why a Moment stands out.
type MomentName string

// The names of moments.
const (
	LowestRate   MomentName = "lowest_rate"
	MeanRate     MomentName = "mean_rate"
	HighestRate  MomentName = "highest_rate"
	LongestPause MomentName = "longest_pause"
	LongestAF    MomentName = "longest_af"
	LongestVF    MomentName = "longest_vf"
	LongestVRun  MomentName = "longest_v_run"
	FastestVRun  MomentName = "fastest_v_run"
	LongestSRun  MomentName = "longest_s_run"
	FastestSRun  MomentName = "fastest_s_run"
)

var contests = []struct {
	name    MomentName
	kind    pipeline.EpisodeKind
	compare func(a, b Moment) int
}{
	{LongestPause, pipeline.Pause, byTime},
	{LongestAF, pipeline.AtrialFibrillation, byTime},
	{LongestVF, pipeline.VentricularFibrillation, byTime},
	{LongestVRun, pipeline.VentricularRun, byBeats},
	{FastestVRun, pipeline.VentricularRun, byRate},
	{LongestSRun, pipeline.SupraventricularRun, byBeats},
	{FastestSRun, pipeline.SupraventricularRun, byRate},
}

func byTime(a, b Moment) int { return cmp.Compare(a.lengthS(), b.lengthS()) }

func byRate(a, b Moment) int { return cmp.Compare(a.RateBPM, b.RateBPM) }

// byBeats goes by time where a run's beats were not counted.
func byBeats(a, b Moment) int {
	if a.Beats == 0 || b.Beats == 0 {
		return byTime(a, b)
	}
	return cmp.Or(cmp.Compare(a.Beats, b.Beats), byRate(a, b))
}

func moments(whole *Period, stretches []stretch, episodes []episode) map[MomentName]Moment {
	found := map[MomentName]Moment{}
	for _, contest := range contests {
		for i := range episodes {
			if e := &episodes[i]; e.kind() == contest.kind {
				if best, known := found[contest.name]; !known || contest.compare(e.Moment, best) > 0 {
					found[contest.name] = e.Moment
				}
			}
		}
	}
	if whole.MeanBPM == nil {
		return found
	}
	rate := func(s stretch, offsetS, bpm float64) Moment {
		atS := s.middleS() // all that is known of a kit that sends no offset
		if offsetS > 0 {
			atS = s.place(offsetS)
		}
		atS = min(max(atS, 0), whole.ToS)
		return Moment{OnsetS: atS, EndS: atS, RateBPM: bpm}
	}
	found[LowestRate] = rate(whole.lowest, whole.lowest.MinAtS, *whole.MinBPM)
	found[HighestRate] = rate(whole.highest, whole.highest.MaxAtS, *whole.MaxBPM)
	if s := typical(stretches, *whole.MeanBPM); s.Summary != nil {
		found[MeanRate] = rate(s, s.ToS, *s.MeanBPM)
	}
	return found
}

// typical returns the stretch whose rate strays least from the mean. Noise and ectopy count against it.
func typical(stretches []stretch, meanBPM float64) (best stretch) {
	const noiseBPM, ectopyBPM = 10, 20
	least := math.Inf(1)
	for _, s := range stretches {
		if s.MinBPM == nil || s.MeanBPM == nil || s.MaxBPM == nil {
			continue
		}
		ectopic := float64(s.Beats[pipeline.Ventricular] + s.Beats[pipeline.Supraventricular])
		stray := max(*s.MaxBPM-meanBPM, meanBPM-*s.MinBPM) + noiseBPM*(s.DegradedS+s.UnusableS)/s.lengthS() +
			ectopyBPM*ectopic/(ectopic+float64(s.Beats[pipeline.Normal])+1)
		if stray <= least { // the later of equals, since the first has no ECG before it
			best, least = s, stray
		}
	}
	return best
}
