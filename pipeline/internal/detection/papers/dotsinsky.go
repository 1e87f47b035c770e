package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Dotsinsky and Jekova, "QRS and ectopic beat detection in corrupted by movements electrocardiogram".
// The paper gives neither the threshold's two slopes nor the amplitudes of an ectopic beat. It departs from
// the paper in taking no ectopic beat within a T wave's reach, since that wave would be labelled ventricular.
const (
	combDelay     = 8
	sharpnessStep = 20 * lead.Second / 1000

	// M starts at 0.7 of the last beat's U, falls fast to a knee, and then slowly to 0.
	startOfU, kneeOfU = 0.7, 0.35
	fastSamples       = 300 * lead.Second / 1000
	slowSamples       = 2 * lead.Second

	// An ectopic beat's two waves are measured against the last regular beat.
	firstWaveOfRegular, secondWaveOfRegular = 0.5, 0.4
	minEctopicMV                            = 0.5
	onsetOfPeak                             = 0.3
	ectopicSamples                          = 250 * lead.Second / 1000
)

// combs has its first zeros at 50, 41.67 and 31.25 Hz.
var combs = func() (taps filter.FIR) {
	for _, tap := range convolve(convolve(box(5), box(6)), box(8))[combDelay:] {
		taps = append(taps, float32(tap))
	}
	return taps
}()

type dotsinsky struct {
	highPass filter.Biquad
	x, s, u  lead.History
	// The last regular beat's place, U and amplitude.
	lastAt        int64
	lastU, lastMV float32
}

// NewDotsinsky returns the QRS and ectopic beat detectors of Dotsinsky and Jekova.
func NewDotsinsky(l *lead.Lead) detection.Method {
	return newMethod(l, func() rule {
		return &dotsinsky{
			highPass: filter.FirstOrderHighPass(1, lead.RateHz),
			x:        lead.NewHistory(0), s: lead.NewHistory(combDelay), u: lead.NewHistory(combDelay + sharpnessStep),
		}
	})
}

func (d *dotsinsky) extend(mv []float32) {
	x := d.x.Grow()
	for i := range x {
		x[i] = float32(d.highPass.Next(float64(mv[i])))
	}
	combs.Apply(d.s.Grow(), newest(&d.x, 2*combDelay))
	s, u := newest(&d.s, 2*sharpnessStep), d.u.Grow()
	for i := range u {
		before, after := s[i+sharpnessStep]-s[i], s[i+sharpnessStep]-s[i+2*sharpnessStep]
		if u[i] = 0; before*after > 0 {
			u[i] = filter.Abs(before + after)
		}
	}
}

// threshold returns the paper's M.
func (d *dotsinsky) threshold(at int64) float32 {
	falling := float32(max(at-d.lastAt-detection.RefractorySamples, 0))
	if falling < fastSamples {
		return d.lastU * (startOfU - (startOfU-kneeOfU)*falling/fastSamples)
	}
	return d.lastU * kneeOfU * max(1-(falling-fastSamples)/slowSamples, 0)
}

func (d *dotsinsky) judge(from, to int64, beats *beats) {
	if from == 0 {
		d.lastAt, d.lastU = -lead.Second/2, localMax(&d.u)
		d.lastMV = filter.Abs(d.s.At(largest(&d.s, 0, d.s.End())))
	}
	for at := from; at < to; at++ {
		switch {
		case beats.refractory(at):
		case d.u.At(at) > d.threshold(at):
			if peak := largest(&d.u, at, at+qrsSamples); isPeak(&d.u, at) && beats.offerPeak(&d.u, peak, 1) {
				d.lastAt, d.lastU = peak, d.u.At(peak)
				d.lastMV = filter.Abs(d.s.At(largest(&d.s, peak-qrsSamples/2, peak+qrsSamples/2)))
			}
		case at-beats.last > tWaveSamples && d.startsEctopic(at) && !d.regularFollows(at) && beats.offer(at):
			beats.found[len(beats.found)-1].Ectopic = true
		}
	}
}

// startsEctopic reports whether a sample is the peak of a large wave that a large opposite one follows.
func (d *dotsinsky) startsEctopic(at int64) bool {
	first := d.s.At(at)
	if filter.Abs(first) <= max(firstWaveOfRegular*d.lastMV, minEctopicMV) || !isPeak(&d.s, at) {
		return false
	}
	onset := at
	for onset > at-ectopicSamples && d.s.At(onset)/first > onsetOfPeak {
		onset--
	}
	for _, x := range d.s.Slice(at, onset+ectopicSamples) {
		if x*first < 0 && filter.Abs(x) > secondWaveOfRegular*d.lastMV {
			return true
		}
	}
	return false
}

// regularFollows reports whether the QRS detector is about to fire, and so has the same beat.
func (d *dotsinsky) regularFollows(at int64) bool {
	for i := at; i < at+detection.RefractorySamples; i++ {
		if d.u.At(i) > d.threshold(i) {
			return true
		}
	}
	return false
}
