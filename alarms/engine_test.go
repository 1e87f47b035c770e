package alarms

import (
	"math/rand/v2"
	"testing"
	"time"

	"ecgd/pipeline"
)

// bench feeds an Engine with frames in which nothing changes but what the test sets.
type bench struct {
	*Engine
	frame pipeline.Frame
}

func newBench() *bench {
	return &bench{Engine: New(DefaultSettings()), frame: pipeline.Frame{Quality: pipeline.Quality{Level: pipeline.Good}}}
}

// run lets time pass, with a beat every rr if that is not 0.
func (b *bench) run(length, rr time.Duration) (events []Event) {
	for end := b.frame.Now + length; b.frame.Now < end; {
		b.frame.Now += 100 * time.Millisecond
		b.frame.Settled, b.frame.Beats = b.frame.Now, nil
		if since := b.frame.Now - b.frame.LastBeat; rr > 0 && since >= rr {
			b.frame.LastBeat = b.frame.Now
			b.frame.Beats = []pipeline.Beat{{At: b.frame.Now, RR: since, Class: pipeline.Normal, Published: true}}
		}
		events = b.Step(events, &b.frame)
	}
	return events
}

func TestAcknowledgingClearsNothing(t *testing.T) {
	b := newBench()
	pause := b.run(3500*time.Millisecond, 0)[0]
	b.Acknowledge(pause.ID)
	b.Acknowledge(pause.ID + 1) // not raised yet
	events := b.run(2*time.Second, 0)
	if len(events) != 2 || events[0].State != Acknowledged || events[1].Kind != Asystole || events[1].Acknowledged || len(b.Active()) != 2 {
		t.Errorf("events %+v, active %+v", events, b.Active())
	}
}

func TestAnUnreadableSignalClearsNothing(t *testing.T) {
	for kind, rr := range map[Kind]time.Duration{Asystole: 0, Tachycardia: 300 * time.Millisecond, Bradycardia: 2 * time.Second} {
		b := newBench()
		b.run(time.Minute, rr)
		b.frame.Quality.Level = pipeline.Unusable
		b.run(time.Minute, 0)
		if _, known := b.Rate(); known || !b.situation.anyActive(kind) || !b.situation.anyActive(PoorSignal) {
			t.Errorf("%s: rate known %v, active %+v", kind, known, b.Active())
		}
	}
}

func TestReportedFaultsWaitOutTheirGrace(t *testing.T) {
	b := newBench()
	b.Report(LinkDown, "refused")
	if events := b.run(59*time.Second, time.Second); len(events) > 0 {
		t.Errorf("early: %+v", events)
	}
	if events := b.run(2*time.Second, time.Second); len(events) != 1 || events[0].Evidence.Cause != "refused" {
		t.Errorf("raised: %+v", events)
	}
	b.Report(LinkDown, "")
	if events := b.run(3*time.Second, time.Second); len(events) != 1 || events[0].State != Cleared {
		t.Errorf("cleared: %+v", events)
	}
}

func TestShortFaultsDoNotAddUp(t *testing.T) {
	b := newBench()
	for range 3 {
		b.Report(LinkDown, "refused")
		events := b.run(40*time.Second, time.Second)
		b.Report(LinkDown, "")
		if events = append(events, b.run(time.Second, time.Second)...); len(events) > 0 {
			t.Fatalf("%+v", events)
		}
	}
}

func TestDisablingNeedsNoBeatToClear(t *testing.T) {
	b := newBench()
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rr := time.Duration(500+random.IntN(300)) * time.Millisecond
		b.frame.Now += rr
		b.frame.Settled, b.frame.LastBeat = b.frame.Now, b.frame.Now
		b.frame.Beats = []pipeline.Beat{{At: b.frame.Now, RR: rr, Class: pipeline.Normal, Published: true}}
		b.Step(nil, &b.frame)
	}
	settings := DefaultSettings()
	settings.AtrialFibrillation.Enabled = false
	b.Reconfigure(settings)
	if events := b.run(100*time.Millisecond, 0); len(events) != 1 || events[0].Kind != AtrialFibrillation || events[0].State != Cleared {
		t.Errorf("%+v", events)
	}
}

func TestDisablingClearsAnActiveAlarm(t *testing.T) {
	b := newBench()
	b.run(time.Minute, 300*time.Millisecond)
	settings := DefaultSettings()
	settings.Tachycardia.Enabled = false
	b.Reconfigure(settings)
	if events := b.run(time.Minute, 300*time.Millisecond); len(events) != 1 || events[0].State != Cleared {
		t.Errorf("%+v", events)
	}
}

func TestAFaultEndsTheRateAndRaisesOnlyItsOwnAlarm(t *testing.T) {
	b := newBench()
	b.run(time.Minute, time.Second)
	b.frame.Fault, b.frame.Quality = "no data", pipeline.Quality{Level: pipeline.Unusable, Cause: pipeline.Missing}
	b.run(time.Second, 0)
	if _, known := b.Rate(); known {
		t.Error("the rate is known without a signal")
	}
	events := b.run(20*time.Second, 0)
	b.frame.Fault, b.frame.Quality = "", pipeline.Quality{Level: pipeline.Good}
	if events = append(events, b.run(20*time.Second, time.Second)...); len(events) != 2 || events[1].Kind != AcquisitionFault {
		t.Errorf("%+v", events)
	}
}
