package rhythm

// alternation finds bigeminy or trigeminy: a ventricular beat in every two or three, three times over.
type alternation struct {
	Episode
	// sincePVC counts the beats after the last ventricular one.
	sincePVC int
}

func period(kind Kind) int { return 2 + int(kind-Bigeminy) }

func (r *alternation) take(a *Account, beat *Beat, kind Kind) {
	r.sincePVC++
	if beat.RR == 0 || !beat.Published || isPVC(beat) != (r.sincePVC == period(kind)) {
		a.Ended, r.Episode = r.appendOpen(a.Ended), Episode{}
	}
	if !isPVC(beat) {
		return
	}
	if r.sincePVC = 0; r.Beats == 0 {
		r.Episode = beginWith(kind, beat)
	} else {
		r.extend(period(kind), beat.At)
	}
}

func (r *alternation) appendOpen(dst []Episode) []Episode {
	if r.Beats > 1 && r.Beats > 2*period(r.Kind) {
		return append(dst, r.Episode)
	}
	return dst
}
