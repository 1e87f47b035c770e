package synth

import "math"

const (
	atrialFibrillationHz = 6.2
	atrialFlutterHz      = 5
	oscillationFadeS     = 0.15
)

// oscillator makes the waves that never rest: flutter and fibrillation, of the atria or the ventricles.
type oscillator struct {
	rateHz, phase           float64
	pace, swell, turn, fuzz drift
}

func newOscillator(script *Script) oscillator {
	random, rateHz := newRandom(script.Seed, oscillationStream), script.RateHz
	return oscillator{
		rateHz: rateHz,
		pace:   newDrift(random, 6, rateHz),
		swell:  newDrift(random, 2.5, rateHz),
		turn:   newDrift(random, 1.5, rateHz),
		fuzz:   newDrift(random, 16, rateHz),
	}
}

// addTo adds the current segment's oscillation, if it has one. first is the index of dipole's first sample.
func (o *oscillator) addTo(dipole []vector, first int64, at *cursor) {
	segment := at.segment()
	var next func(o *oscillator, hz float64) vector
	hz := segment.BPM / 60
	switch segment.Rhythm {
	case AtrialFibrillation:
		next, hz = (*oscillator).atrialFibrillation, atrialFibrillationHz
	case AtrialFlutter:
		// A whole number of flutter waves falls to each beat.
		next, hz = (*oscillator).atrialFlutter, hz*max(1, math.Round(atrialFlutterHz/hz))
	case VentricularFlutter:
		next = (*oscillator).ventricularFlutter
	case VentricularFibrillation:
		next = (*oscillator).ventricularFibrillation
	default:
		return
	}
	startS, endS := at.start.Seconds(), at.end.Seconds()
	for i := range dipole {
		nowS := float64(first+int64(i)) / o.rateHz
		fade := ease(max(0, min(nowS-startS, endS-nowS)) / oscillationFadeS)
		dipole[i] = dipole[i].plus(next(o, hz).times(fade * segment.AmplitudeMV))
	}
}

// advance moves the phase on, at a frequency that wanders by the given fraction.
func (o *oscillator) advance(hz, wander float64) float64 {
	o.phase += 2 * math.Pi * hz * (1 + wander*o.pace.next()) / o.rateHz
	if o.phase > 2*math.Pi {
		o.phase -= 2 * math.Pi
	}
	return o.phase
}

func (o *oscillator) atrialFibrillation(hz float64) vector {
	phase := o.advance(hz, 0.2)
	f := (math.Sin(phase)+0.3*math.Sin(2*phase))*(1+0.35*o.swell.next()) + 0.3*o.fuzz.next()
	return vector{0.008, 0.032, -0.04}.times(f)
}

func (o *oscillator) atrialFlutter(hz float64) vector {
	phase := o.advance(hz, 0)
	sawtooth := math.Sin(phase) + 0.35*math.Sin(2*phase) + 0.1*math.Sin(3*phase)
	return vector{0.01, 0.10, 0.05}.times(sawtooth)
}

func (o *oscillator) ventricularFlutter(hz float64) vector {
	phase := o.advance(hz, 0.02)
	loop := vector{0.7, 0.8, 0.5}.times(math.Sin(phase) - 0.1*math.Cos(2*phase)).plus(vector{0.3, -0.05, -0.3}.times(math.Cos(phase)))
	return loop.times(1 + 0.05*o.swell.next())
}

// ventricularFibrillation is a loop whose pace, size and plane all wander, so no two waves are alike.
func (o *oscillator) ventricularFibrillation(hz float64) vector {
	phase, turn, fuzz := o.advance(hz, 0.17), o.turn.next(), o.fuzz.next()
	loop := vector{
		0.42 * (math.Sin(phase+1+0.8*turn) + 0.2*math.Sin(2*phase-turn)),
		0.36 * (math.Sin(phase) + 0.25*math.Sin(2*phase+2*turn)),
		0.30 * math.Sin(phase+2-turn),
	}
	return loop.times(math.Exp(0.3 * o.swell.next())).plus(vector{-0.06, 0.1, 0.05}.times(fuzz))
}
