package monitor_test

import (
	"fmt"
	"math"
	"testing"

	"ecgd/alarms"
)

// A disguise is what the leads show in an arrest, in millivolts at so many seconds into it.
type disguise struct {
	name string
	mv   func(seconds float64) float64
}

// pacing is a spike of 4 ms, then a tail of the other sign. Its times are rounded to the samples, so that no spike is lost.
func pacing(rateHz, spikeMV, bpm, tailShare, tailS float64) disguise {
	return disguise{fmt.Sprintf("spikes of %v mV at %v, tail %v for %v s", spikeMV, bpm, tailShare, tailS), func(seconds float64) float64 {
		since := math.Floor(math.Mod(seconds+0.5, 60/bpm)*rateHz) / rateHz
		if since < 0.004 {
			return spikeMV
		}
		return -tailShare * spikeMV * math.Exp(-(since-0.004)/tailS)
	}}
}

// steps go up and down in turn or, with a decay, always up.
func steps(stepMV, everyS, decayS float64) disguise {
	return disguise{fmt.Sprintf("steps of %v mV every %v s, decay %v s", stepMV, everyS, decayS), func(seconds float64) float64 {
		if decayS == 0 {
			return stepMV * math.Floor(math.Mod(seconds/everyS, 2))
		}
		return stepMV * math.Exp(-math.Mod(seconds, everyS)/decayS)
	}}
}

func dropouts(lengthS, everyS float64) disguise {
	return disguise{fmt.Sprintf("dropouts of %v s every %v s", lengthS, everyS), func(seconds float64) float64 {
		if math.Mod(seconds, everyS) > everyS-lengthS {
			return math.NaN()
		}
		return 0
	}}
}

// block is complete heart block: P waves, and a wide escape that takes no notice of them.
func block(pMV, pSigmaS, atrialBPM, escapeMV, escapeBPM float64) disguise {
	name := fmt.Sprintf("P of %v mV, %v s, at %v, escape of %v mV at %v", pMV, pSigmaS, atrialBPM, escapeMV, escapeBPM)
	return disguise{name, func(seconds float64) float64 {
		p, escape := math.Remainder(seconds-0.3, 60/atrialBPM), math.Mod(seconds+0.5, 60/escapeBPM)-0.3
		return pMV*hump(p, pSigmaS) + escapeMV*(hump(escape, 0.03)-0.3*hump(escape-0.07, 0.025)-0.3*hump(escape-0.33, 0.06))
	}}
}

// wantAlarm plays each disguise for 3 minutes after a minute of each patient, on one lead and on two.
func wantAlarm(t *testing.T, disguises func(rateHz float64) []disguise, kinds ...alarms.Kind) {
	forPatients(t, 70*second, func(t *testing.T, patients []patient) {
		active := tally{floor: 80}
		for i, p := range patients {
			for j, d := range disguises(p.Layout.RateHz) {
				s, onset := p.after(minute, 3*minute)
				s = s.Pick([]int{0, 1}[:1+(i+j)%2]...)
				random := newRandom(uint64(i))
				for lead := range s.MV {
					gain := []float64{1, -0.7}[lead]
					s.Change(lead, onset, s.Length(), func(seconds, mv float64) float64 { return mv + gain*d.mv(seconds) + hiss(random, 0.008) })
				}
				active.add(t, analyse(t, s).ActivePercent(onset, s.Length(), kinds...), p.name+", "+d.name)
			}
		}
		active.want(t, "alarmed", 0)
	})
}

func TestPacingWithoutCaptureIsAsystole(t *testing.T) {
	wantAlarm(t, func(hz float64) []disguise {
		return []disguise{
			pacing(hz, 5, 70, 0.15, 0.04), pacing(hz, 5, 70, 0.15, 0.013), pacing(hz, 1, 60, 0.2, 0.04), pacing(hz, -2, 100, 0.1, 0.06),
			pacing(hz, 10, 50, 0.15, 0.04), pacing(hz, 3, 120, 0.25, 0.025), pacing(hz, 8, 80, 0.05, 0.1),
		}
	}, alarms.Asystole)
}

func TestDropoutsHideNoAsystole(t *testing.T) {
	wantAlarm(t, func(float64) []disguise {
		return []disguise{dropouts(0.06, 3), dropouts(0.045, 1), dropouts(0.1, 2), dropouts(0.2, 3.5), dropouts(0.15, 1.5)}
	}, alarms.Asystole)
}

func TestElectrodeStepsAreNoBeats(t *testing.T) {
	wantAlarm(t, func(float64) []disguise {
		return []disguise{
			steps(1, 1.2, 0), steps(1, 1.2, 0.3), steps(0.4, 0.8, 0), steps(3, 2, 0), steps(2, 3, 0.5), steps(-0.5, 1, 0.15), steps(1, 1.2, 0.08),
		}
	}, alarms.Asystole, alarms.PoorSignal)
}

func TestCompleteHeartBlockIsBradycardia(t *testing.T) {
	wantAlarm(t, func(float64) []disguise {
		return []disguise{
			block(0.2, 0.025, 85, 0.6, 25), block(0.25, 0.022, 85, 0.6, 25), block(0.25, 0.018, 70, 1.2, 32), block(0.15, 0.02, 100, 0.5, 20),
			block(0.22, 0.03, 110, 0.5, 30), block(0.25, 0.025, 60, 0.8, 35),
		}
	}, alarms.Bradycardia)
}
