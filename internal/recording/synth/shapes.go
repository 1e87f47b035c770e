package synth

import (
	"cmp"
	"math"
)

// wave is one smooth swing of the dipole, out and back.
type wave struct {
	peakS, riseS, fallS float64
	mv                  vector
}

func (w wave) endS() float64 { return w.peakS + w.fallS }

// addTo adds the wave to dipole, whose first element is the sample with index first.
func (w wave) addTo(dipole []vector, first int64, rateHz float64) {
	peak := w.peakS*rateHz - float64(first)
	from := max(0, int(math.Ceil(peak-w.riseS*rateHz)))
	to := min(len(dipole)-1, int(math.Floor(peak+w.fallS*rateHz)))
	perRise, perFall := 1/(w.riseS*rateHz), 1/(w.fallS*rateHz)
	for i := from; i <= to; i++ {
		u := float64(i) - peak
		if u < 0 {
			u *= perRise
		} else {
			u *= perFall
		}
		dipole[i] = dipole[i].plus(w.mv.times((1 - u*u) * (1 - u*u)))
	}
}

// deflection is a part of a QRS complex, timed in fractions of the complex's width.
type deflection struct {
	start, peak, end float64
	mv               vector
}

// shape is a kind of beat, sized for a patient whose normal R wave is 1 mV in lead II.
type shape struct {
	class  byte
	widthS float64
	// peak is where in the complex the beat is timed.
	peak float64
	qrs  []deflection
	// t is the T wave. If it is discordant, it follows from the wide complex and starts as that ends.
	t          vector
	discordant bool
}

// The vectors are not measurements: they are chosen to give each pattern's textbook look in twelve leads.
var (
	narrow = shape{class: 'N', widthS: 0.09, peak: 0.45, t: vector{0.30, 0.145, -0.19}, qrs: []deflection{
		{0, 0.17, 0.38, vector{-0.10, -0.08, -0.20}},
		{0.17, 0.45, 0.74, vector{1.25, 0.68, 0.14}},
		{0.42, 0.70, 1, vector{-0.18, -0.10, 0.72}},
	}}
	// Left bundle branch block: a broad, notched R wave on the left and a deep S wave in V1.
	blocked = shape{class: 'N', widthS: 0.15, peak: 0.38, t: vector{-0.22, -0.19, -0.30}, discordant: true, qrs: []deflection{
		{0, 0.36, 0.68, vector{0.90, 0.80, 0.85}},
		{0.38, 0.68, 1, vector{1.00, 0.56, 0.50}},
	}}
	// From the right ventricle's outflow tract, the commonest focus.
	ventricular = shape{class: 'V', widthS: 0.16, peak: 0.45, t: vector{-0.30, -0.42, -0.32}, discordant: true, qrs: []deflection{
		{0, 0.45, 0.82, vector{0.95, 1.30, 0.90}},
		{0.50, 0.74, 1, vector{0.40, 0.10, 0.25}},
	}}
	// From the right ventricle's apex, so the axis points up and to the left.
	captured = shape{class: 'Q', widthS: 0.17, peak: 0.42, t: vector{-0.16, 0.36, -0.28}, discordant: true, qrs: []deflection{
		{0, 0.42, 0.80, vector{0.55, -1.05, 0.85}},
		{0.42, 0.70, 1, vector{0.35, -0.35, 0.20}},
	}}

	sinusP   = [2]vector{{0.04, 0.085, -0.04}, {0.08, 0.07, 0.035}} // right atrium, then left
	ectopicP = [2]vector{{0.03, -0.07, -0.03}, {0.04, -0.06, 0.01}}
	spike    = vector{0.9, -1.9, 1.0}
)

// timing places the waves of one beat, in seconds from its peak.
type timing struct {
	onsetS, widthS, tPeakS, tRiseS, tFallS float64
}

// timing follows Bazett's square-root law from a corrected QT of 390 ms. own is false for an ectopic
// beat, to which the segment's widths do not apply.
func (sh *shape) timing(segment *Segment, own bool) timing {
	intervalS := min(segment.meanIntervalS(), 1.6)
	widthS := sh.widthS
	if !sh.discordant {
		widthS *= min(1, 0.7+0.5*intervalS)
	}
	var qtS, tWidthS float64
	if own {
		widthS, qtS, tWidthS = cmp.Or(segment.QRS.Seconds(), widthS), segment.QT.Seconds(), segment.TWidth.Seconds()
	}
	qtS = cmp.Or(qtS, 0.39*math.Sqrt(intervalS)+max(0, widthS-narrow.widthS))
	riseShare := 0.5
	switch {
	case tWidthS > 0:
	case sh.discordant:
		tWidthS, riseShare = max(0.05, qtS-0.6*widthS), 0.62
	default:
		tWidthS, riseShare = 0.64*qtS, 0.6
	}
	onsetS, fallS := -sh.peak*widthS, (1-riseShare)*tWidthS
	return timing{onsetS, widthS, onsetS + qtS - fallS, riseShare * tWidthS, fallS}
}

// appendBeat adds the QRS complex and the T wave.
func (sh *shape) appendBeat(waves []wave, atS, gain float64, t timing, segment *Segment) []wave {
	for _, d := range sh.qrs {
		peakS := atS + t.onsetS + d.peak*t.widthS
		waves = append(waves, wave{peakS, (d.peak - d.start) * t.widthS, (d.end - d.peak) * t.widthS, d.mv.times(gain)})
	}
	tWave := sh.t.times(gain)
	switch {
	case sh.discordant:
	case segment.TWaveMV != 0:
		tWave = sh.t.inLeadII(segment.TWaveMV * math.Copysign(1, gain))
	default:
		tWave = tWave.times(min(1, 0.5+0.7*segment.meanIntervalS()))
	}
	return append(waves, wave{atS + t.tPeakS, t.tRiseS, t.tFallS, tWave})
}

// appendP adds the P wave that leads to a QRS onset. The PR interval shortens as the rate rises.
func appendP(waves []wave, onsetS, gain float64, atria [2]vector, segment *Segment) []wave {
	scale := min(1.1, math.Cbrt(segment.meanIntervalS()))
	startS, halfS := onsetS-0.165*scale, 0.042*scale
	return append(waves,
		wave{startS + halfS, halfS, halfS, atria[0].times(gain)},
		wave{startS + 1.65*halfS, halfS, halfS, atria[1].times(gain)})
}

// appendSpike adds a pacing spike, as wide as an anti-aliasing filter would leave it, and its recharge tail.
func appendSpike(waves []wave, atS, gain, rateHz float64) []wave {
	halfS := max(0.002, 1.5/rateHz)
	return append(waves,
		wave{atS, halfS, halfS, spike.times(gain)},
		wave{atS + 2*halfS, halfS, 0.03, spike.times(-0.03 * gain)})
}
