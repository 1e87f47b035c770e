package rhythm

import "time"

// atrialRun finds runs of supraventricular beats.
type atrialRun struct {
	Episode
	// before is the interval of the normal beats before the run, and last the run's last.
	before, last time.Duration
}

// continuedBy reports whether a beat keeps up the pace of a run that began abruptly. The classifier soon gets used to that pace.
func (r *atrialRun) continuedBy(beat *Beat) bool {
	return r.Beats > 0 && beat.RR > 0 && beat.RR < min(r.before*3/4, fastInterval) &&
		beat.RR < r.last*9/8 && (r.Beats == 1 || beat.RR > r.last*7/8) // the first interval is a premature beat's, and need not be the pace
}

func (r *atrialRun) take(a *Account, beat *Beat) {
	member := beat.Class == 'S' && beat.Published
	if !member || beat.RR == 0 {
		a.Ended, r.Episode = r.appendOpen(a.Ended), Episode{}
	}
	switch {
	case member && r.Beats == 0:
		r.Episode, r.before = beginWith(SupraventricularRun, beat), a.normals.interval
	case member:
		r.extend(1, beat.At)
	}
	r.last = beat.RR
}

func (r *atrialRun) appendOpen(dst []Episode) []Episode {
	if r.Beats >= 3 {
		return append(dst, r.Episode)
	}
	return dst
}
