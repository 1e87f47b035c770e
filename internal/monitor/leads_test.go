package monitor_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

// leadFaults are what a lead can turn to without the chip noticing.
func leadFaults(seed uint64) map[string]func(seconds, mv float64) float64 {
	random := newRandom(seed)
	return map[string]func(seconds, mv float64) float64{
		"noise":      func(_, _ float64) float64 { return hiss(random, 0.004) },
		"hum":        func(s, _ float64) float64 { return 0.7*sine(s, 50) + hiss(random, 0.004) },
		"breathing":  func(s, _ float64) float64 { return 0.3*sine(s, 0.25) + hiss(random, 0.004) },
		"shrunk":     func(_, mv float64) float64 { return 0.03 * mv },
		"recoveries": func(s, _ float64) float64 { return recovery(math.Mod(s, 6)) + hiss(random, 0.004) },
	}
}

// withThirdLead adds the difference of two leads, as lead III is of II and I.
func (p patient) withThirdLead() patient {
	third := make([]float32, len(p.MV[0]))
	for i := range third {
		third[i] = p.MV[0][i] - p.MV[1][i]
	}
	p.MV, p.Layout.Leads = append(p.MV[:2:2], third), append(p.Layout.Leads[:2:2], acquire.Lead{Name: "III"})
	return p
}

func (p patient) published(result monitortest.Result) score.Tally {
	var scores score.Beats
	scores.Add(score.Reference{Beats: p.beats}, result.Beats)
	return scores.Published
}

func TestALeadThatGoesQuietHidesNoOther(t *testing.T) {
	length := 2 * minute
	if *fullSize {
		length = 5 * minute
	}
	forPatients(t, length, func(t *testing.T, patients []patient) {
		// A lead may be too poor to stand alone, so each case is held to what its sound leads give by themselves.
		kept, found, all := tally{floor: 97}, 0, 0
		for _, two := range patients {
			for _, p := range []patient{two, two.withThirdLead()} {
				leads := []int{0, 1, 2}[:len(p.MV)]
				for _, spoiled := range leads {
					sound := analyse(t, p.Pick(slices.Delete(slices.Clone(leads), spoiled, spoiled+1)...))
					alone := p.published(sound)
					if alone.Sensitivity() < 90 {
						t.Logf("%s is left out without lead %d of %d: the rest give %.0f %% of the beats", p.name, spoiled, len(leads), alone.Sensitivity())
						continue
					}
					faults := leadFaults(1)
					for i, fault := range slices.Sorted(maps.Keys(faults)) {
						from := time.Duration((i+spoiled+len(leads))%2) * 40 * second
						s := p.Pick(leads...)
						s.Change(spoiled, from, length, faults[fault])
						result := analyse(t, s)
						name, beats := fmt.Sprintf("%s, lead %d of %d, %s from %v", p.name, spoiled, len(leads), fault, from), p.published(result)
						kept.add(t, 100*beats.Sensitivity()/alone.Sensitivity(), name)
						found, all = found+beats.Matched, all+beats.True
						if active := result.Active(high...); len(active) > len(sound.Active(high...)) {
							t.Errorf("%s: a high alarm at %v", name, active)
						}
					}
				}
			}
		}
		published := 100 * float64(found) / float64(all)
		kept.want(t, "published, against the sound leads alone", 0)
		if t.Logf("%.2f %% of all beats are published", published); published < 99 {
			t.Error("too few beats are published")
		}
	})
}

func TestTheOrderOfTheLeadsDoesNotMatter(t *testing.T) {
	forPatients(t, 5*minute, func(t *testing.T, patients []patient) {
		for _, detector := range []string{"robust", "fsm"} {
			settings := monitor.DefaultSettings()
			settings.Pipeline.Detector = detector
			changed, all := 0, 0
			for _, p := range patients {
				p = p.withThirdLead()
				for _, orders := range [][2][]int{{{0, 1}, {1, 0}}, {{0, 1, 2}, {2, 0, 1}}, {{0, 2, 1}, {1, 2, 0}}} {
					one := monitortest.Run(t, p.Pick(orders[0]...).Source(), settings).Beats
					other := monitortest.Run(t, p.Pick(orders[1]...).Source(), settings).Beats
					same := slices.DeleteFunc(slices.Clone(one), func(beat pipeline.Beat) bool { return !slices.Contains(other, beat) })
					changed, all = changed+max(len(one), len(other))-len(same), all+len(one)
				}
			}
			if t.Logf("%s: %d of %d beats change", detector, changed, all); changed*1000 > all {
				t.Error("that is over 0.1 %")
			}
		}
	})
}

func TestADeafLeadIsNoAsystole(t *testing.T) {
	t.Parallel()
	p, faults := scriptedPatient(t, 1, minute), leadFaults(1)
	for name, c := range map[string]struct {
		from  time.Duration
		fault string
		cause pipeline.Cause
	}{
		"hum from the start": {0, "hum", pipeline.Mains},
		"hum in their place": {20 * second, "hum", pipeline.Mains},
		"recoveries":         {20 * second, "recoveries", pipeline.Railed},
	} {
		s := p.Pick(0)
		s.Change(0, c.from, minute, faults[c.fault])
		result := analyse(t, s)
		if len(result.Alarms) != 1 || result.Alarms[0].Kind != alarms.PoorSignal || result.Alarms[0].Evidence.Cause != string(c.cause) {
			t.Errorf("%s: %+v", name, result.Alarms)
		}
	}
}

func TestBeatsThatStopUnderAnUnchangedHumAreAsystole(t *testing.T) {
	forPatients(t, minute, func(t *testing.T, patients []patient) {
		for _, p := range patients {
			s, onset := p.after(50*second, 20*second)
			s = s.Pick(0)
			hum := leadFaults(1)["hum"]
			s.Change(0, 0, s.Length(), func(seconds, mv float64) float64 { return mv + 2*hum(seconds, 0) })
			if active := analyse(t, s).Active(alarms.Asystole); len(active) != 1 || active[0].From > onset+6*second {
				t.Errorf("%s: %v", p.name, active)
			}
		}
	})
}

func TestRealAmplifiersRecoverWithoutAsystole(t *testing.T) {
	t.Parallel()
	for _, record := range monitortest.Records(t, "mitdb", "116", "208") {
		result := monitortest.Record(t, record, monitor.DefaultSettings(), 0)
		if active := result.Active(alarms.Asystole, alarms.Pause); len(active) > 0 {
			t.Errorf("%s: %v", record, active)
		}
	}
}
