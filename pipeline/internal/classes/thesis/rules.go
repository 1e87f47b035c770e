package thesis

import (
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// The map of RR interval and QRS duration in section 3.3.2.3 and table 3.2, after Tompkins. Departures:
//
//   - The thesis's text does not give the regions' bounds, so those below are this package's own.
//   - It learns from 8 beats that are known to be normal. Here the medians of the first 8 serve, and are
//     learned again when no beat has been normal for a while, unless the beats are wide and fast.
//   - From Q to S, many normal beats are shorter than the 60 ms at which it rejects. The limit is halved.
//   - An early beat that is not wide is "premature", and supraventricular. Otherwise every atrial
//     tachycardia would be ventricular.
//   - A label is due before the next beat's width is known, so only that beat's interval counts. A beat in
//     region 3 whose sequel fits no row of the table, such as a couplet's first, is a plain "pvc".
const (
	rejectedRR      = 200 * lead.Second / 1000
	rejectedWidth   = 30 * lead.Second / 1000
	asystoleRR      = 1720 * lead.Second / 1000
	tachycardiaRR   = 500 * lead.Second / 1000
	ventricularRR   = 600 * lead.Second / 1000 // 100 bpm
	learnedBeats    = 8
	relearningBeats = 16

	// The bounds, as shares of the normal region's mean.
	rOnTBelow    = 0.4
	earlyBelow   = 0.86
	lateAbove    = 1.14
	droppedAbove = 1.84
	wideAbove    = 1.3
)

type region int

// The regions, by their numbers in the thesis.
const (
	impossible region = iota
	normal
	onTWave
	early
	wideOnTime
	late
	dropped
)

// Rules is the thesis's method III.
type Rules struct {
	leads []*lead.Lead
	meter *morphology.Meter

	normalRRs, normalWidths filter.Recent
	latestRRs, latestWidths filter.Recent
	// How many beats in a row have been so.
	abnormalRun, wideRun, lateRun, pvcRun int
	label                                 string
}

// NewRules returns Rules that have yet to learn.
func NewRules(leads []*lead.Lead, band filter.Band) *Rules {
	return &Rules{leads: leads, meter: morphology.NewMeter(band)}
}

// LastLabel returns the row of the thesis's table that the last beat met.
func (r *Rules) LastLabel() string { return r.label }

// Classify implements classes.Classifier.
func (r *Rules) Classify(beat classes.Beat) classes.Verdict {
	measured := r.meter.Measure(r.leads[beat.Lead], beat)
	var verdict classes.Verdict
	verdict.Class, r.label = r.judge(beat, measured.S-measured.Q)
	return verdict
}

func (r *Rules) judge(beat classes.Beat, width int64) (class byte, label string) {
	if beat.RR > 0 && beat.RR <= rejectedRR || width <= rejectedWidth {
		return 'Q', "rejected"
	}
	known := beat.Trusted && beat.RR > 0
	if known {
		r.latestRRs.Add(float32(beat.RR))
		r.latestWidths.Add(float32(width))
	}
	if r.normalRRs.Len() == 0 {
		if r.latestRRs.Len() == learnedBeats {
			r.learn(true)
		}
		return 'Q', "learning"
	}

	wide := float32(width) > wideAbove*r.normalWidths.Mean()
	place := r.regionOf(beat.RR, wide)
	r.lateRun, r.pvcRun = run(r.lateRun, place == late), run(r.pvcRun, place == early && wide)
	class, label = r.name(beat, place, wide)
	if known {
		r.adapt(place, wide, beat.RR, width)
	}
	return class, label
}

func run(length int, goesOn bool) int {
	if goesOn {
		return length + 1
	}
	return 0
}

// regionOf takes an unknown interval to be on time.
func (r *Rules) regionOf(rr int64, wide bool) region {
	switch share := float32(rr) / r.normalRRs.Mean(); {
	case share > droppedAbove:
		return dropped
	case share > lateAbove:
		return late
	case rr > 0 && share < rOnTBelow:
		return onTWave
	case rr > 0 && share < earlyBelow:
		return early
	case wide:
		return wideOnTime
	default:
		return normal
	}
}

func (r *Rules) name(beat classes.Beat, place region, wide bool) (class byte, label string) {
	if class = 'N'; wide {
		class = 'V'
	}
	switch {
	case beat.RR > asystoleRR:
		return class, "asystole"
	case place == dropped:
		return class, "dropped"
	case r.lateRun >= 3:
		return class, "paroxysmal_bradycardia"
	case place == late:
		return class, "escape"
	case place == wideOnTime:
		return 'F', "fusion"
	case place == normal && r.normalRRs.Mean() < tachycardiaRR:
		return class, "tachycardia"
	case place == normal:
		return class, "normal"
	case !wide:
		return 'S', "premature"
	case place == onTWave:
		return class, "r_on_t"
	default:
		return class, r.namePVC(beat.NextRR)
	}
}

func (r *Rules) namePVC(nextRR int64) string {
	if nextRR == 0 {
		nextRR = unseenRR
	}
	switch next := r.regionOf(nextRR, false); {
	case next == early || next == onTWave || r.pvcRun > 2:
		return "pvc"
	case r.pvcRun == 2:
		return "couplet"
	case next == normal:
		return "uncompensated_pvc"
	default:
		return "compensated_pvc"
	}
}

func (r *Rules) adapt(place region, wide bool, rr, width int64) {
	r.abnormalRun, r.wideRun = run(r.abnormalRun, place != normal), run(r.wideRun, wide)
	if place == normal {
		r.normalRRs.Add(float32(rr))
		r.normalWidths.Add(float32(width))
	}
	fast := r.latestRRs.Median() < ventricularRR
	if r.abnormalRun >= relearningBeats && (!fast || r.latestWidths.Median() <= wideAbove*r.normalWidths.Mean()) {
		r.learn(r.wideRun >= learnedBeats)
	}
}

func (r *Rules) learn(widthToo bool) {
	r.abnormalRun = 0
	r.normalRRs.Fill(r.latestRRs.Median())
	if widthToo {
		r.normalWidths.Fill(r.latestWidths.Median())
	}
}
