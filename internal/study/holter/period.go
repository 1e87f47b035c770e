package holter

import (
	"math"
	"sort"

	"ecgd/pipeline"
)

// Period holds the figures of an hour, a day or the whole. One that cannot be had is nil.
type Period struct {
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
	// RecordedS is the time for which there are summaries. The other times are parts of it.
	RecordedS float64 `json:"recorded_s"`
	DegradedS float64 `json:"degraded_s"`
	UnusableS float64 `json:"unusable_s"`
	// UnsyncedS is the time that an unsynchronised clock placed, and WithoutEpisodesS that of a kit that sends no episodes.
	UnsyncedS        float64 `json:"unsynced_s"`
	WithoutEpisodesS float64 `json:"without_episodes_s"`
	// ReadableAFS is the time in atrial fibrillation, less its unusable part.
	ReadableAFS float64 `json:"readable_af_s"`

	Rates
	RMSSDMS     *float64 `json:"rmssd_ms"`
	SDNNMS      *float64 `json:"sdnn_ms"`
	NNIntervals int      `json:"nn_intervals"`

	Beats     map[pipeline.Class]int `json:"beats_by_class"`
	Withheld  int                    `json:"withheld"`
	VSingles  int                    `json:"v_singles"`
	SSingles  int                    `json:"s_singles"`
	SCouplets int                    `json:"s_couplets"`
	// Episodes counts those that began in the period.
	Episodes map[pipeline.EpisodeKind]Count `json:"episodes"`

	variability variability
}

// Count sums up the episodes of one kind.
type Count struct {
	Episodes int     `json:"episodes"`
	TotalS   float64 `json:"total_s"`
}

func newPeriod(fromS, toS float64) *Period {
	return &Period{FromS: fromS, ToS: toS, Beats: map[pipeline.Class]int{}, Episodes: map[pipeline.EpisodeKind]Count{}}
}

func (f *Findings) count(stretches []stretch, episodes []episode) {
	for i := range episodes {
		e := &episodes[i]
		for _, p := range f.periodsAt(e.OnsetS) {
			c := p.Episodes[e.kind()]
			p.Episodes[e.kind()] = Count{c.Episodes + 1, c.TotalS + e.lengthS()}
		}
		if e.kind() == pipeline.AtrialFibrillation {
			f.AF = append(f.AF, [2]float64{e.OnsetS, e.EndS})
		}
	}
	af := f.AF
	for _, s := range stretches {
		for len(af) > 0 && af[0][1] <= s.fromS {
			af = af[1:]
		}
		afS := s.afS(af)
		for _, p := range f.periodsAt(s.middleS()) {
			p.add(s, afS)
		}
	}
	for _, periods := range [][]*Period{{f.Whole}, f.Days, f.Hours} {
		for _, p := range periods {
			p.finishRates()
			p.RMSSDMS, p.SDNNMS = p.variability.figures()
		}
	}
}

func (f *Findings) periodsAt(offsetS float64) [3]*Period {
	in := func(periods []*Period) *Period {
		return periods[sort.Search(len(periods)-1, func(i int) bool { return periods[i].ToS > offsetS })]
	}
	return [...]*Period{f.Whole, in(f.Days), in(f.Hours)}
}

// afS returns the stretch's time within some episodes, which are in order. A summary's own figure lags.
func (s stretch) afS(af [][2]float64) (totalS float64) {
	if s.CountedS == nil {
		return s.AFS
	}
	for i := 0; i < len(af) && af[i][0] < s.toS; i++ {
		totalS += max(min(af[i][1], s.toS)-max(af[i][0], s.fromS), 0)
	}
	return min(totalS, s.lengthS())
}

func (p *Period) add(s stretch, afS float64) {
	p.RecordedS, p.DegradedS, p.UnusableS = p.RecordedS+s.lengthS(), p.DegradedS+s.DegradedS, p.UnusableS+s.UnusableS
	p.ReadableAFS += afS * (1 - s.UnusableS/s.lengthS())
	if !s.ClockSynced {
		p.UnsyncedS += s.lengthS()
	}
	if s.CountedS == nil {
		p.WithoutEpisodesS += s.lengthS()
	}
	for class, beats := range s.Beats {
		p.Beats[class] += beats
	}
	p.Withheld, p.NNIntervals = p.Withheld+s.Withheld, p.NNIntervals+s.NNIntervals
	p.VSingles, p.SSingles, p.SCouplets = p.VSingles+s.VSingles, p.SSingles+s.SSingles, p.SCouplets+s.SCouplets
	p.addRates(s)
	p.variability.add(s)
}

// variability pools the summaries' own. SDNN takes in how their mean intervals differ.
type variability struct {
	intervals, meanMS, squares float64
	changes, changeSquares     float64
}

func (v *variability) add(s stretch) {
	n := float64(s.NNIntervals)
	if s.RMSSDMS != nil {
		v.changes, v.changeSquares = v.changes+n, v.changeSquares+n**s.RMSSDMS**s.RMSSDMS
	}
	if s.SDNNMS != nil && s.MeanNNMS > 0 && n > 1 {
		apartMS := s.MeanNNMS - v.meanMS
		v.squares += (n-1)**s.SDNNMS**s.SDNNMS + apartMS*apartMS*n*v.intervals/(n+v.intervals)
		v.intervals += n
		v.meanMS += apartMS * n / v.intervals
	}
}

func (v *variability) figures() (rmssdMS, sdnnMS *float64) {
	if v.changes > 0 {
		rmssdMS = tenths(math.Sqrt(v.changeSquares / v.changes))
	}
	if v.intervals > 0 {
		sdnnMS = tenths(math.Sqrt(v.squares / (v.intervals - 1)))
	}
	return rmssdMS, sdnnMS
}

func tenths(value float64) *float64 { return new(math.Round(value*10) / 10) }
