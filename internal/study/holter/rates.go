package holter

// Rates holds the extremes of the displayed rate, and beats over readable time. All are nil if no beat could be counted.
type Rates struct {
	MinBPM  *float64 `json:"min_bpm"`
	MeanBPM *float64 `json:"mean_bpm"`
	MaxBPM  *float64 `json:"max_bpm"`

	beatSeconds, countedS float64
	lowest, highest       stretch
}

func (r *Rates) addRates(s stretch) {
	known := s.MeanBPM != nil && s.MinBPM != nil && s.MaxBPM != nil
	countedS := 0.0
	if s.CountedS != nil {
		countedS = *s.CountedS
	} else if known {
		countedS = s.lengthS() - s.UnusableS
	}
	if r.countedS += countedS; !known {
		return
	}
	r.beatSeconds += *s.MeanBPM * countedS
	if r.MinBPM == nil || *s.MinBPM < *r.MinBPM {
		r.MinBPM, r.lowest = s.MinBPM, s
	}
	if r.MaxBPM == nil || *s.MaxBPM > *r.MaxBPM {
		r.MaxBPM, r.highest = s.MaxBPM, s
	}
}

func (r *Rates) finishRates() {
	if r.MinBPM == nil || r.countedS <= 0 {
		*r = Rates{}
		return
	}
	r.MeanBPM = tenths(r.beatSeconds / r.countedS)
}
