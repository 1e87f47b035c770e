package daemon

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

// savesIn plays a step a second to a memoryPart that has learned its patient, and returns when it asks to save.
func savesIn(length time.Duration, script func(*monitor.Step)) (saves []time.Duration) {
	p := &memoryPart{writer: &memoryWriter{requests: make(chan memoryRequest, 1)}}
	p.writer.hasLearned.Store(true)
	for now := time.Second; now <= length; now += time.Second {
		step := &monitor.Step{Frame: &pipeline.Frame{Now: now}, Judged: true, RateKnown: true}
		script(step)
		if p.observe(step); len(p.writer.requests) > 0 {
			<-p.writer.requests
			saves = append(saves, now)
		}
	}
	return saves
}

func TestThePatientIsSavedRarelyButAGraveAlarmAtOnce(t *testing.T) {
	const at = 5*time.Hour + time.Second
	if saves := savesIn(day, func(step *monitor.Step) {
		if step.Now == at {
			step.Alarms = []alarms.Event{{Kind: alarms.Asystole, State: alarms.Raised, Priority: alarms.High}}
		}
	}); len(saves) > 56 || !slices.Contains(saves, at) {
		t.Errorf("a day has saves at %v", saves)
	}
	if saves := savesIn(time.Hour, func(step *monitor.Step) {
		step.Alarms = []alarms.Event{{Kind: alarms.Couplet, State: alarms.Raised, Priority: alarms.Low}}
	}); len(saves) < 55 || len(saves) > 65 {
		t.Errorf("an hour of low alarms has saves at %v", saves)
	}
	if saves := savesIn(day, func(step *monitor.Step) { step.RateKnown = step.Now < time.Hour }); slices.Max(saves) > time.Hour+longestRefresh {
		t.Errorf("a kit that was taken off after an hour has saves at %v", saves)
	}
}

func TestAMemoryThatCannotBeWrittenHoldsUpNeitherStepsNorTheStop(t *testing.T) {
	k, _ := assemble(t)
	p, err := newMemory(k)
	if err != nil {
		t.Fatal(err)
	}
	// Opening a pipe blocks, as on a card that hangs.
	if err := syscall.Mkfifo(filepath.Join(k.config.Storage.Dir, "patient.memory.new"), 0o600); err != nil {
		t.Fatal(err)
	}
	stop := background(context.Background(), p.run)
	for _, kind := range []alarms.Kind{alarms.Pause, alarms.Asystole, alarms.Bradycardia, alarms.Tachycardia} {
		raised := []alarms.Event{{Kind: kind, State: alarms.Raised, Priority: alarms.High}}
		p.observe(&monitor.Step{Frame: new(pipeline.Frame), Alarms: raised, Active: raised})
	}
	p.finish()
	stop()
	if _, err := os.Stat(filepath.Join(k.config.Storage.Dir, "patient.memory")); err == nil {
		t.Error("the write did not hang")
	}
}
