package strip

import (
	"math"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/testkit/alloctest"
	"ecgd/pipeline"
)

const stepSamples = pipeline.RateHz / 10

// player feeds a recorder a signal whose samples are their own indexes, with a beat each second.
type player struct {
	*Recorder
	step monitor.Step
	beat [1]pipeline.Beat
}

func newPlayer() *player {
	return &player{
		Recorder: NewRecorder(acquire.Layout{Leads: []acquire.Lead{{Name: "I"}, {Name: "II"}}}),
		step:     monitor.Step{Frame: &pipeline.Frame{MV: [][]float32{make([]float32, stepSamples), make([]float32, stepSamples)}}},
	}
}

// until plays up to an offset, and gives the events to the last step.
func (p *player) until(end time.Duration, events ...alarms.Event) (finished []*Strip) {
	for p.step.Now < end {
		p.step.Start = indexOf(p.step.Now)
		p.step.Now += stepSamples * samplePeriod
		for i := range int64(stepSamples) {
			p.step.MV[0][i], p.step.MV[1][i] = float32(p.step.Start+i), -float32(p.step.Start+i)
		}
		p.step.Beats, p.step.Alarms = nil, nil
		if p.step.Now%time.Second == 0 {
			p.beat[0].At = p.step.Now - time.Second/2
			p.step.Beats = p.beat[:]
		}
		if p.step.Now == end {
			for i := range events {
				events[i].At = end
			}
			p.step.Alarms = events
		}
		finished = append(finished, p.Step(&p.step)...)
	}
	return finished
}

func expect(t *testing.T, strips []*Strip, id uint64, from, to time.Duration) {
	t.Helper()
	if len(strips) != 1 {
		t.Fatalf("got %d strips", len(strips))
	}
	s := strips[0]
	if s.Alarm.ID != id || s.Start != from || s.End() != to || s.Partial != (to-from < 2*margin) || len(s.Beats) != int((to-from)/time.Second) {
		t.Fatalf("alarm %d from %v to %v, partial %v, %d beats", s.Alarm.ID, s.Start, s.End(), s.Partial, len(s.Beats))
	}
	for i := range s.MV[0] {
		if want := float32(indexOf(from) + int64(i)); s.MV[0][i] != want || s.MV[1][i] != -want {
			t.Fatalf("sample %d is %v, want %v", i, s.MV[0][i], want)
		}
	}
}

func TestEachPhysiologicalAlarmGetsOneStrip(t *testing.T) {
	const s = time.Second
	p := newPlayer()
	p.until(5*s, alarms.Event{ID: 1, Kind: alarms.Pause, State: alarms.Raised})
	expect(t, p.until(100*s,
		alarms.Event{ID: 1, Kind: alarms.Pause, State: alarms.Cleared},
		alarms.Event{ID: 2, Kind: alarms.LeadOff, State: alarms.Raised},
		alarms.Event{ID: 3, Kind: alarms.Asystole, State: alarms.Raised}), 1, 0, 20*s)
	p.until(110*s, alarms.Event{ID: 4, Kind: alarms.Bradycardia, State: alarms.Raised})
	expect(t, p.until(115*s), 3, 85*s, 115*s)
	expect(t, []*Strip{p.Latest()}, 0, 85*s, 115*s)
	expect(t, p.Flush(), 4, 95*s, 115*s)
	if again := p.Flush(); len(again) > 0 {
		t.Errorf("%d strips came twice", len(again))
	}
}

func TestSkippedStepsAreAGap(t *testing.T) {
	p := newPlayer()
	p.until(40 * time.Second)
	p.step.Now += time.Second
	p.until(42 * time.Second)
	for i, mv := range p.Latest().MV[0] {
		if second := 12 + i/pipeline.RateHz; math.IsNaN(float64(mv)) != (second == 40) {
			t.Fatalf("second %d holds %v", second, mv)
		}
	}
}

func TestAnHourWithoutAnAlarmAllocatesNothing(t *testing.T) {
	p := newPlayer()
	alloctest.None(t, "an hour", func() { p.until(p.step.Now + time.Hour) })
}

func TestASymptomGetsAMinuteBeforeAndMarksCloseTogetherShareIt(t *testing.T) {
	p := newPlayer()
	p.until(100 * time.Second)
	first := p.Mark(p.step.Now)
	p.until(109 * time.Second)
	if again := p.Mark(p.step.Now); again != first {
		t.Errorf("marks %d and %d", first, again)
	}
	p.until(110 * time.Second)
	second := p.Mark(p.step.Now)
	strips := p.until(115 * time.Second)
	if len(strips) != 1 || strips[0].Mark != first || strips[0].Partial || strips[0].MV[0][0] != float32(indexOf(40*time.Second)) || len(strips[0].Beats) != 75 {
		t.Fatalf("got %d strips, or the wrong one", len(strips))
	}
	if rest := p.Flush(); len(rest) != 1 || rest[0].Mark != second || second == first || !rest[0].Partial || rest[0].Start != 50*time.Second {
		t.Errorf("got %d more", len(rest))
	}
}
