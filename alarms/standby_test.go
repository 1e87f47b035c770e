package alarms

import (
	"math"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/pipeline"
)

func (b *bench) wear(on bool) {
	b.frame.Off, b.frame.MV, b.frame.Quality = 0, [][]float32{{0}}, pipeline.Quality{Level: pipeline.Good}
	if !on {
		b.frame.Off, b.frame.MV[0][0], b.frame.Quality = acquire.RA, float32(math.NaN()), pipeline.Quality{Level: pipeline.Unusable, Cause: pipeline.Missing}
	}
	b.frame.LastBeat = b.frame.Now
}

// inStandby returns a bench whose patient has worn the kit for a minute, and has just begun a break of 20.
func inStandby() *bench {
	b := newBench()
	b.wear(true)
	b.run(time.Minute, time.Second)
	b.Standby(21 * time.Minute)
	return b
}

func expectEvents(t *testing.T, events []Event, want ...string) {
	t.Helper()
	var got []string
	for _, event := range events {
		got = append(got, string(event.Kind)+" "+string(event.State))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAStandbyThatOverrunsRaisesLeadOffAtOnce(t *testing.T) {
	b := inStandby()
	b.wear(false)
	expectEvents(t, b.run(20*time.Minute-100*time.Millisecond, 0))
	expectEvents(t, b.run(100*time.Millisecond, 0), "lead_off raised")
	expectEvents(t, b.run(time.Minute, 0))
}

func TestAStandbyEndsWhenTheElectrodesAreBackOnButNotAfterAKnock(t *testing.T) {
	b := inStandby()
	for _, c := range []struct {
		off, on time.Duration
		goesOn  bool
	}{{time.Second, time.Minute, true}, {time.Minute, 3 * time.Second, true}, {time.Minute, 6 * time.Second, false}} {
		b.wear(false)
		expectEvents(t, b.run(c.off, 0))
		b.wear(true)
		if expectEvents(t, b.run(c.on, time.Second)); b.InStandby() != c.goesOn {
			t.Errorf("after %v off and %v on, the standby is %v", c.off, c.on, b.InStandby())
		}
	}
	b.wear(false)
	expectEvents(t, b.run(3*time.Second, 0), "lead_off raised")
}

func TestAStandbySilencesOnlyAMissingOrPoorSignal(t *testing.T) {
	b := inStandby()
	b.frame.Quality.Level = pipeline.Unusable
	expectEvents(t, b.run(time.Minute, 0))
	b.Standby(0)
	expectEvents(t, b.run(6*time.Second, 0), "poor_signal raised")
	b.Standby(time.Hour)
	b.Report(StorageFault, "full")
	expectEvents(t, b.run(time.Second, 0), "poor_signal cleared", "storage_fault raised")

	b = inStandby()
	expectEvents(t, b.run(5*time.Second, 0), "pause raised", "asystole raised")
	b.wear(false)
	expectEvents(t, b.run(time.Minute, 0))
}
