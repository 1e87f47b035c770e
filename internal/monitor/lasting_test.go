package monitor_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

const runLength = 3 * minute

// ectopicPatients returns those of svdb who have a PVC of which a run can be made.
func ectopicPatients(t *testing.T) (chosen []patient) {
	patterns := []string{"80?"}
	if *fullSize {
		patterns = []string{"8[5-9]?"}
	}
	for _, p := range load(t, 30*minute, "svdb", patterns...) {
		if p.lonePVC() > 0 {
			chosen = append(chosen, p)
		}
	}
	return chosen
}

// lonePVC returns the middle one of the ventricular beats that no other beat disturbs, or 0 if there are under three.
func (p patient) lonePVC() time.Duration {
	var lone []time.Duration
	for i := 1; i < len(p.beats)-1; i++ {
		if at := p.beats[i].At; p.beats[i].Class == pipeline.Ventricular && at-p.beats[i-1].At > 400*time.Millisecond && p.beats[i+1].At-at > 700*time.Millisecond {
			lone = append(lone, at)
		}
	}
	if len(lone) < 3 {
		return 0
	}
	return lone[len(lone)/2]
}

// withRun returns a minute of the patient, a run of their own PVC, and another minute of them; and when the run begins.
func (p patient) withRun(bpm float64) (monitortest.Signal, time.Duration) {
	s, onset := p.after(minute, runLength)
	p.addBeats(s, p.lonePVC(), onset, s.Length(), bpm, math.MaxInt)
	random := newRandom(1)
	for lead, mv := range p.Cut(onset, onset+minute).MV {
		s.Change(lead, onset, s.Length(), func(_, mv float64) float64 { return mv + hiss(random, 0.01) })
		s.MV[lead] = append(s.MV[lead], mv...)
	}
	return s, onset
}

// addBeats adds copies of one of the patient's beats to a stretch, and returns where the last ends.
func (p patient) addBeats(s monitortest.Signal, beatAt, from, to time.Duration, bpm float64, most int) (end time.Duration) {
	const before, after = 120 * time.Millisecond, 420 * time.Millisecond
	model, random := p.Cut(beatAt-before, beatAt+after), newRandom(uint64(bpm))
	for at := from; at+before+after < to && most > 0; at, most = at+time.Duration(float64(minute)/bpm*(1+hiss(random, 0.015))), most-1 {
		gain := float32(1 + hiss(random, 0.04))
		for lead, mv := range model.MV {
			for i := range mv {
				s.MV[lead][s.Index(at)+i] += gain * (mv[i] - mv[0] - (mv[len(mv)-1]-mv[0])*float32(i)/float32(len(mv)-1))
			}
		}
		end = at + before + after
	}
	return end
}

func TestALastingTachycardiaKeepsItsAlarm(t *testing.T) {
	t.Parallel()
	held, resumed, unraised := tally{floor: 90}, tally{floor: 90}, 0
	for _, p := range ectopicPatients(t) {
		for _, bpm := range []float64{110, 125, 145, 170} {
			s, onset := p.withRun(bpm)
			name, end := fmt.Sprintf("%s at %v", p.name, bpm), onset+runLength
			whole := analyse(t, s)
			active := slices.DeleteFunc(whole.Active(ventricular...), func(a score.Span) bool { return a.To < onset || a.From > end })
			if len(active) == 0 {
				unraised++
				t.Logf("%s is never raised", name)
				continue
			}
			held.add(t, whole.ActivePercent(active[0].From, end, ventricular...), name)
			if last := active[len(active)-1]; last.To > end+15*second {
				t.Errorf("%s ends at %v, and its alarm at %v", name, end, last.To)
			}
			cut := onset + 50*second
			if active[0].From > cut {
				continue
			}
			earlier := analyse(t, s.Cut(0, cut))
			later := monitortest.Restart(t, earlier, s.Cut(cut, end).Source(), monitor.DefaultSettings())
			if again := later.Active(ventricular...); len(again) == 0 || again[0].From > 6*second {
				t.Errorf("%s is alarmed at %v after a restart", name, again)
			}
			resumed.add(t, later.ActivePercent(6*second, later.Length, ventricular...), name+", restarted")
			ended := monitortest.Restart(t, earlier, s.Cut(end+second, end+20*second).Source(), monitor.DefaultSettings())
			if again := ended.Active(high...); len(again) > 0 {
				t.Errorf("%s is alarmed at %v after a restart that follows its end", name, again)
			}
		}
	}
	t.Logf("%d runs are never raised", unraised)
	held.want(t, "alarmed once raised", 0)
	resumed.want(t, "alarmed after a restart", 0)
}

func TestATachycardiaFromTheFirstSampleIsAlarmed(t *testing.T) {
	t.Parallel()
	active := tally{floor: 80}
	for _, p := range ectopicPatients(t) {
		for i, bpm := range []float64{130, 140, 148, 165} {
			s, onset := p.withRun(bpm)
			s = s.Cut(onset+second, onset+runLength).Pick([]int{0, 1}[:2-i%2]...)
			active.add(t, analyse(t, s).ActivePercent(0, s.Length(), append(ventricular, alarms.Tachycardia)...), fmt.Sprintf("%s from the start at %v", p.name, bpm))
		}
	}
	active.want(t, "alarmed", 20) // some patients' ventricular beats are narrow
}

func TestARestartDoesNotEndFibrillation(t *testing.T) {
	t.Parallel()
	stays, restarts, late, ends, stale := tally{floor: 90}, 0, 0, 0, 0
	for _, record := range append(monitortest.Records(t, "cudb", "*"), monitortest.Records(t, "vfdb", "*")...) {
		reference := monitortest.Reference(t, record)
		s := monitortest.Load(t, record, time.Hour)
		unbroken, episodes := analyse(t, s), reference.Flutter
		for _, rhythm := range reference.Rhythms {
			if len(reference.Flutter) == 0 && slices.Contains([]string{"VF", "VFIB", "VFL"}, rhythm.Name) {
				episodes = append(episodes, rhythm.Span)
			}
		}
		for _, episode := range episodes {
			end := min(episode.To, s.Length())
			if end-episode.From < 30*second {
				continue
			}
			for _, cut := range []time.Duration{episode.From + 13*second, (episode.From + end) / 2} {
				name := fmt.Sprintf("%s at %.0f s", filepath.Base(record), cut.Seconds())
				earlier := analyse(t, s.Cut(max(episode.From-3*minute, 0), cut))
				later := monitortest.Restart(t, earlier, s.Cut(cut, end).Source(), monitor.DefaultSettings())
				restarts++
				if again := later.Active(high...); len(again) == 0 || again[0].From > 6*second {
					late++
					t.Logf("%s: alarmed at %v", name, again)
				}
				stays.add(t, later.ActivePercent(6*second, later.Length, high...), name)
				if from := end + 30*second; from+10*second < s.Length() && unbroken.ActivePercent(from, from+10*second, high...) == 0 {
					ends++
					if again := monitortest.Restart(t, earlier, s.Cut(from, from+10*second).Source(), monitor.DefaultSettings()).Active(high...); len(again) > 0 {
						stale++
						t.Logf("%s: alarmed at %v after a restart at %v", name, again, from)
					}
				}
			}
		}
	}
	stays.want(t, "alarmed from 6 s on", 0)
	t.Logf("%d of %d restarts are alarmed after over 6 s; %d of %d raise an alarm after the episode's end", late, restarts, stale, ends)
	if 20*late > restarts || 4*stale > ends {
		t.Error("that is too many")
	}
}
