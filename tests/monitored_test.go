package tests

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
)

var soak = flag.Duration("soak", 3*time.Minute, "how much signal TestMonitored_BeatTimesStayTrue emulates")

type outcome struct {
	truth  []synth.Beat
	beats  []time.Duration // published, on the source's clock
	alarms []alarms.Event
}

// monitored plays a patient through a chip and the whole analysis, in this process, where the true beats are at hand.
func monitored(t *testing.T, chip string, inject acquire.Injection, segments ...synth.Segment) outcome {
	t.Helper()
	patient, err := synth.New(synth.Script{Leads: []string{"I", "II"}, Segments: segments})
	if err != nil {
		t.Fatal(err)
	}
	settings := acquire.DefaultSettings()
	settings.Chip, settings.Setup, settings.Speed, settings.Inject = chip, "3-lead", 1e9, inject
	device, err := acquire.Emulate(settings, patient)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	m, err := monitor.New(device.Layout(), monitor.DefaultSettings())
	if err != nil {
		t.Fatal(err)
	}
	o := outcome{truth: patient.Beats()}
	if err := m.Run(t.Context(), device, func(step *monitor.Step) error {
		for _, beat := range step.Beats {
			if beat.Published {
				o.beats = append(o.beats, beat.At)
			}
		}
		o.alarms = append(o.alarms, step.Alarms...)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return o
}

// worstError returns how far the published beats are, at most, from true ones.
func (o outcome) worstError() (worst time.Duration) {
	for _, at := range o.beats {
		i, _ := slices.BinarySearchFunc(o.truth, at, func(b synth.Beat, at time.Duration) int { return cmp.Compare(b.At, at) })
		worst = max(worst, min((o.truth[max(i-1, 0)].At-at).Abs(), (o.truth[min(i, len(o.truth)-1)].At-at).Abs()))
	}
	return worst
}

func (o outcome) expectOnlyTechnicalAlarms(t *testing.T) {
	t.Helper()
	for _, event := range o.alarms {
		if !event.Kind.Technical() {
			t.Errorf("a false %s, %s at %v", event.Kind, event.State, event.At)
		}
	}
}

func TestMonitored_AFaultIsATechnicalAlarmAndIsSoonOver(t *testing.T) {
	t.Parallel()
	const start, length = 12 * time.Second, 5 * time.Second
	for _, c := range []struct {
		kind       string
		at, length time.Duration
	}{
		{"no_drdy", start, length}, {"miso_low", start, length}, {"miso_high", start, length}, {"bad_status", start, length},
		{"over_range", start, length}, {"brown_out", start, length}, {"absent", start, length}, {"absent", 0, length}, {"wrong_id", 0, length},
		{"stall", start, length}, {"stall", start, 2500 * time.Millisecond},
		{"stall", start, time.Second}, {"stall", start, 100 * time.Millisecond}, {"stall", start, 10 * time.Millisecond},
	} {
		fault := acquire.InjectedFault{Kind: c.kind, At: c.at, For: c.length}
		for chip, percent := range map[string]float64{"ads1293": -2, "ads1298": 2} {
			t.Run(fmt.Sprint(chip, fault), func(t *testing.T) {
				o := monitored(t, chip, acquire.Injection{ClockPercent: percent, Faults: []acquire.InjectedFault{fault}}, synth.Segment{Duration: 30 * time.Second})
				o.expectOnlyTechnicalAlarms(t)
				end := fault.At + fault.For
				next, _ := slices.BinarySearch(o.beats, end)
				if next == len(o.beats) || o.beats[next] > end+5*time.Second || o.worstError() > 50*time.Millisecond {
					t.Fatalf("the beats are %v, up to %v off", o.beats, o.worstError())
				}
				events := slices.DeleteFunc(o.alarms, func(e alarms.Event) bool { return e.Kind != alarms.AcquisitionFault })
				if fault.For < 2*time.Second && len(events) == 0 { // within the alarm's grace
					return
				}
				if len(events) != 2 || events[0].Evidence.Cause == "" || events[1].State != alarms.Cleared || events[1].At > end+5*time.Second {
					t.Fatalf("got %+v", events)
				}
				t.Logf("after the fault's end, the first beat is at %v and the alarm clears at %v", o.beats[next]-end, events[1].At-end)
			})
		}
	}
}

func TestMonitored_AnalysisMovesToTheLeadThatIsLeft(t *testing.T) {
	t.Parallel()
	for _, electrode := range []acquire.Electrodes{acquire.LA, acquire.LL} {
		o := monitored(t, "ads1298", acquire.Injection{}, synth.Segment{Duration: 12 * time.Second}, synth.Segment{Duration: 18 * time.Second, Off: electrode})
		o.expectOnlyTechnicalAlarms(t)
		if len(o.alarms) != 1 || !slices.Equal(o.alarms[0].Evidence.Electrodes, electrode.Names()) || len(o.beats) < len(o.truth)-3 {
			t.Errorf("with %v off, %d of %d beats came, and the alarms %+v", electrode.Names(), len(o.beats), len(o.truth), o.alarms)
		}
	}
}

// A fault of some kind comes every minute.
func TestMonitored_BeatTimesStayTrue(t *testing.T) {
	t.Parallel()
	kinds := []string{"stall", "brown_out", "no_drdy", "miso_low", "bad_status", "miso_high", "absent"}
	var faults []acquire.InjectedFault
	for n, at := 0, 30*time.Second; at < *soak; n, at = n+1, at+time.Minute {
		faults = append(faults, acquire.InjectedFault{Kind: kinds[n%len(kinds)], At: at, For: time.Duration(10+n*617%4991) * time.Millisecond})
	}
	for _, percent := range []float64{-2, 2} {
		t.Run(fmt.Sprint(percent), func(t *testing.T) {
			t.Parallel()
			o := monitored(t, "ads1298", acquire.Injection{ClockPercent: percent, Faults: faults}, synth.Segment{Duration: *soak})
			o.expectOnlyTechnicalAlarms(t)
			t.Logf("%d faults, %d of %d beats published, at most %v off", len(faults), len(o.beats), len(o.truth), o.worstError())
			if o.worstError() > 50*time.Millisecond || len(o.beats) < len(o.truth)*8/10 {
				t.Fail()
			}
		})
	}
}
