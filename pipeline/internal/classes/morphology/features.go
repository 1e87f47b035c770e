package morphology

import (
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/lead"
)

// Features holds the thesis's table 3.1, in millivolts and seconds. A quotient without a divisor is 0.
type Features [16]float32

// The indices into Features, by the thesis's labels. pipeline.Features says what each is.
const (
	Pp = iota
	Pn
	Width
	ArP
	ArN
	Area
	No
	Ima
	Imi
	S1
	S2
	PpDif
	PpRatio
	S3
	AmpRatio
	AreaRatio
)

// highOfSpan is the level, between the two peaks, above which feature 7 counts samples.
const highOfSpan = 0.7

func (p points) measure(mv []float32, beat classes.Beat) (f Features) {
	f[Pp], f[Pn] = mv[p.positive], mv[p.negative]
	f[Width], f[Ima], f[Imi] = seconds(p.offset-p.onset), seconds(p.positive-p.onset), seconds(p.negative-p.onset)
	tilt := (mv[p.offset] - mv[p.onset]) / float32(p.offset-p.onset)
	for i, x := range mv[p.onset : p.offset+1] {
		above := x - mv[p.onset] - tilt*float32(i)
		f[ArP] += max(above, 0) / lead.RateHz
		f[ArN] += max(-above, 0) / lead.RateHz
		if x-f[Pn] > highOfSpan*(f[Pp]-f[Pn]) {
			f[No]++
		}
	}
	f[Area] = f[ArP] + f[ArN]
	f[S1] = quotient(f[Pp], f[Ima])
	f[S2] = quotient(f[Pn], f[Imi]-f[Ima])
	f[S3] = quotient(f[Pn], seconds(p.offset-p.negative))
	f[PpDif], f[PpRatio] = seconds(int(beat.RR)), quotient(float32(beat.RR), float32(beat.NextRR))
	f[AmpRatio], f[AreaRatio] = quotient(f[Pp], f[Pn]), quotient(f[ArP], f[ArN])
	return f
}

func seconds(samples int) float32 { return float32(samples) / lead.RateHz }

func quotient(dividend, divisor float32) float32 {
	const roundingError = 1e-6
	if divisor > -roundingError && divisor < roundingError {
		return 0
	}
	return dividend / divisor
}
