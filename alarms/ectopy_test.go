package alarms

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/pipeline"
)

// beats plays a letter per beat at 75 bpm: N is normal, V ventricular, R ventricular and very early,
// and v ventricular but withheld.
func (b *bench) beats(letters string) (events []Event) {
	const cycle = 800 * time.Millisecond
	owed := time.Duration(0)
	for _, letter := range letters {
		beat := pipeline.Beat{RR: 500 * time.Millisecond, Class: pipeline.Ventricular, Published: letter != 'v'}
		switch letter {
		case 'N':
			beat.RR, beat.Class = cycle+owed, pipeline.Normal
		case 'R':
			beat.RR = 300 * time.Millisecond
		}
		owed = max(cycle-beat.RR, 0)
		beat.At = b.frame.LastBeat + beat.RR
		b.frame.Now, b.frame.Settled, b.frame.LastBeat, b.frame.Beats = beat.At, beat.At, beat.At, []pipeline.Beat{beat}
		events = b.Step(events, &b.frame)
	}
	return events
}

func kindsIn(events []Event, state State) (kinds []Kind) {
	for _, event := range events {
		if event.State == state {
			kinds = append(kinds, event.Kind)
		}
	}
	return kinds
}

var minute = strings.Repeat("N", 75)

func TestEachPatternOfEctopyRaisesItsOwnAlarm(t *testing.T) {
	for _, c := range []struct {
		letters string
		want    []Kind
	}{
		{"V", nil},
		{"VV", []Kind{Couplet}},
		{"Vv", nil},
		{"R", []Kind{ROnT}},
		{"VNVNV", nil},
		{strings.Repeat("VN", 100), []Kind{Bigeminy}},
		{strings.Repeat("VNN", 100), []Kind{Trigeminy}},
		{strings.Repeat("vN", 100), []Kind{PoorSignal}},
		{strings.Repeat("VNNNN", 60), []Kind{FrequentPVCs}},
		{strings.Repeat("VNNNNNNNN", 30), nil},
		{strings.Repeat("VNVNVNVN"+minute[:20], 10), []Kind{Bigeminy}},
	} {
		events := newBench().beats(minute + c.letters + minute + minute)
		if raised := kindsIn(events, Raised); !slices.Equal(raised, c.want) || !slices.Equal(kindsIn(events, Cleared), c.want) {
			t.Errorf("%.20s gives %+v, want %v", c.letters, events, c.want)
		}
	}
}

func TestChronicEctopyDoesNotFloodADashboard(t *testing.T) {
	var raisedAt []time.Duration
	for _, event := range newBench().beats(strings.Repeat(minute+"VV", 100)) {
		if event.State == Raised {
			raisedAt = append(raisedAt, event.At)
		}
	}
	if len(raisedAt) != 4 || raisedAt[1]-raisedAt[0] < DefaultSettings().Couplet.RepeatAfter {
		t.Errorf("a couplet each minute for 100 minutes is raised at %v", raisedAt)
	}
}

func TestEctopyDoesNotClearWhileBeatsAreWithheld(t *testing.T) {
	b := newBench()
	b.beats(minute + "VVN" + strings.Repeat("v", 300))
	if !b.situation.anyActive(Couplet) {
		t.Errorf("active: %+v", b.Active())
	}
}

func TestARunOfVentricularBeatsKeepsToItsLimits(t *testing.T) {
	for _, c := range []struct {
		run      string
		beats    int
		aboveBPM float64
		want     bool
	}{{"VVVV", 5, 100, false}, {"VVVVV", 5, 100, true}, {"VVVVV", 5, 125, false}, {"VVV", 3, 100, true}, {"vvvvv", 5, 100, false}} {
		b := newBench()
		b.settings.VentricularTachycardia.Beats, b.settings.VentricularTachycardia.AboveBPM = c.beats, c.aboveBPM
		events := b.beats(minute + c.run + minute)
		if slices.Contains(kindsIn(events, Raised), VentricularTachycardia) != c.want || len(b.Active()) > 0 {
			t.Errorf("%+v gives %+v", c, events)
		}
	}
}
