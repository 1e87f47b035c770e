package monitor_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// withBurst returns the patient with some copies of a beat put in after a minute, and when they begin.
func (p patient) withBurst(beatAt time.Duration, beats int, bpm float64) (monitortest.Signal, time.Duration) {
	s, onset := p.after(minute, 20*second)
	s = s.Cut(0, p.addBeats(s, beatAt, onset, s.Length(), bpm, beats)+300*time.Millisecond)
	random := newRandom(1)
	// A ventricular beat of the record's own would lengthen the run.
	next := slices.IndexFunc(p.beats, func(b score.Label) bool { return b.At > onset })
	for p.beats[next].Class != pipeline.Normal {
		next++
	}
	resume := max(onset, p.beats[next].At-300*time.Millisecond)
	for lead, mv := range p.Cut(resume, resume+15*second).MV {
		s.Change(lead, onset, s.Length(), func(_, mv float64) float64 { return mv + hiss(random, 0.01) })
		s.MV[lead] = append(s.MV[lead], mv...)
	}
	return s, onset
}

func TestTheCountDecidesWhatARunIs(t *testing.T) {
	t.Parallel()
	short, long, conducted := tally{floor: 100}, tally{floor: 100}, tally{floor: 100}
	counted := tally{floor: 100}
	for i, p := range ectopicPatients(t) {
		for j, bpm := range []float64{125, 160, 200} {
			leads := []int{0, 1}[:1+(i+j)%2]
			alarmed := func(beatAt time.Duration, beats int) (percent float64, name string) {
				s, onset := p.withBurst(beatAt, beats, bpm)
				result, name := analyse(t, s.Pick(leads...)), fmt.Sprintf("%s, %d beats at %v on %d leads", p.name, beats, bpm, len(leads))
				for _, event := range result.Events(alarms.VentricularTachycardia, alarms.Raised) {
					if event.At > onset && event.Evidence.Beats > 0 {
						counted.add(t, map[bool]float64{true: 100}[event.Evidence.Beats <= beats], name+" are overcounted")
					}
				}
				return 100 * math.Ceil(result.ActivePercent(onset, result.Length, ventricular...)/100), name
			}
			for beats := 2; beats <= 4; beats++ {
				percent, name := alarmed(p.lonePVC(), beats)
				short.add(t, 100-percent, name)
			}
			percent, name := alarmed(p.lonePVC(), 6+3*j)
			long.add(t, percent, name)
			usual := p.beats[slices.IndexFunc(p.beats, func(b score.Label) bool { return b.At > 50*second && b.Class == pipeline.Normal })]
			percent, name = alarmed(usual.At, 10)
			conducted.add(t, 100-percent, name+", conducted")
		}
	}
	short.want(t, "two to four ventricular beats raise no high alarm", 5)
	conducted.want(t, "nor do ten conducted ones", 10)
	long.want(t, "six or more ventricular beats raise one", 20)
	counted.want(t, "its evidence has no more beats than there were", 5)
}

func TestATremorOnOneLeadIsNoEmergency(t *testing.T) {
	forPatients(t, 2*minute, func(t *testing.T, patients []patient) {
		calm := tally{floor: 100}
		for i, p := range patients {
			for lead := range p.MV {
				hz, mv := []float64{5, 4, 6.5}[(i+lead)%3], []float64{1, 0.5, 2}[i%3]
				s := p.Pick(0, 1)
				s.Change(lead, minute, 100*second, func(seconds, own float64) float64 {
					return own + mv*min(seconds, 1)*(1+0.2*sine(seconds, 0.4))*sine(seconds+0.02*sine(seconds, 0.7), hz)
				})
				calm.add(t, 100-analyse(t, s).ActivePercent(minute, 2*minute, high...), fmt.Sprintf("%s, %v mV at %v Hz on lead %d", p.name, mv, hz, lead))
			}
		}
		calm.want(t, "no high alarm", 15)
	})
}
