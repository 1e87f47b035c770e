package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/kit/memory"
	"ecgd/internal/monitor"
)

const (
	// recallDeadline is how long the start waits for the disk.
	recallDeadline = 250 * time.Millisecond
	// The monitor is asked this often until it has learned something. That ripens, so it is then saved
	// at lengthening intervals. The longest must stay well within the age at which a memory is ignored.
	shortestRefresh, longestRefresh = 2 * time.Second, 30 * time.Minute
	refreshGrowth                   = 3
	// Alarms of low priority can come and go all day, so their changes are gathered for this long.
	lowAlarmsWait = time.Minute
)

// memoryPart resumes the patient of the last run, and decides when to save them for the next.
type memoryPart struct {
	writer *memoryWriter
	owner  memory.Owner
	// unrefuted holds the last run's kinds, until the signal has shown which of them still hold.
	unrefuted []alarms.Kind
	// kinds is what a restart would have to look for.
	kinds []alarms.Kind
	// unsaved says that there is news. Without any the memory ages, as when the kit lies unused.
	unsaved bool
	// These are offsets in the stream.
	learnedAt, saveAt time.Duration
}

func newMemory(k *kit) (part, error) {
	state := k.recall()
	if err := k.monitor.Resume(state.Learned, state.Active); err != nil {
		k.log.Warn("what was learned of the patient is ignored", "cause", err)
		state.Learned = nil
	}
	p := &memoryPart{writer: newMemoryWriter(k, state), owner: k.owner(), unrefuted: state.Active, kinds: state.Active}
	k.resumed = state.Active
	forget := func() error {
		*p = memoryPart{writer: p.writer, owner: k.owner(), unsaved: true}
		p.save()
		return nil
	}
	return part{run: p.writer.run, observe: p.observe, finish: p.save, begin: forget}, nil
}

// recall returns an empty state if there is none to be had.
func (k *kit) recall() memory.State {
	type outcome struct {
		state memory.State
		err   error
	}
	loaded := make(chan outcome, 1)
	dir, owner, now := k.config.Storage.Dir, k.owner(), k.moment()
	go func() {
		state, err := memory.Load(dir, owner, now)
		loaded <- outcome{state, err}
	}()
	var got outcome
	select {
	case got = <-loaded:
	case <-time.After(recallDeadline):
		got.err = fmt.Errorf("the disk has not given it within %v", recallDeadline)
	}
	if got.err == nil {
		k.log.Info("resuming the patient", "active", got.state.Active, "learned_bytes", len(got.state.Learned))
	} else if !errors.Is(got.err, fs.ErrNotExist) {
		k.log.Warn("the memory of the patient is ignored", "cause", got.err)
	}
	return got.state
}

func (k *kit) owner() memory.Owner {
	source := k.config.Source
	owner := memory.Owner{
		Stay: k.stay.id, Emulated: k.emulated(),
		Chip: source.Chip, Setup: source.Setup, Wiring: slices.Concat(source.Channels, source.Inputs),
	}
	if k.stay.patient == "" {
		owner.Device, owner.Patient = k.config.Device, k.config.Dashboards.FHIRPatient
	}
	for _, lead := range k.layout.Leads {
		owner.Leads = append(owner.Leads, lead.Name)
	}
	return owner
}

func (k *kit) moment() memory.Moment {
	now := k.clock.now()
	return memory.Moment{Boot: now.Boot, UptimeS: now.Uptime.Seconds(), Wall: now.Wall.UTC()}
}

func (p *memoryPart) observe(step *monitor.Step) {
	// A step is also Judged when an alarm says that the signal cannot be read, which refutes nothing.
	if step.Judged && (step.RateKnown || slices.ContainsFunc(step.Active, aboutThePatient)) {
		p.unsaved = true
		if p.unrefuted != nil {
			p.unrefuted = nil
			p.noteKinds(step, 0)
		}
	}
	for _, event := range step.Alarms {
		if event.State == alarms.Acknowledged || !aboutThePatient(event) {
			continue
		}
		if event.Priority == alarms.Low {
			p.noteKinds(step, lowAlarmsWait)
		} else {
			p.noteKinds(step, 0)
		}
	}
	if !p.writer.hasLearned.Load() {
		p.learnedAt = step.Now
	}
	if p.unsaved && step.Now >= p.saveAt {
		p.save()
		p.saveAt = step.Now + min(max(refreshGrowth*(step.Now-p.learnedAt), shortestRefresh), longestRefresh)
	}
}

func aboutThePatient(event alarms.Event) bool { return !event.Kind.Technical() }

// noteKinds takes the step's active alarms, to be saved within a wait.
func (p *memoryPart) noteKinds(step *monitor.Step, wait time.Duration) {
	kinds := slices.Clone(p.unrefuted)
	for _, event := range step.Active {
		if aboutThePatient(event) {
			kinds = append(kinds, event.Kind)
		}
	}
	slices.Sort(kinds)
	p.kinds, p.unsaved, p.saveAt = slices.Compact(kinds), true, min(p.saveAt, step.Now+wait)
}

func (p *memoryPart) save() {
	if p.unsaved {
		p.writer.ask(memoryRequest{p.owner, p.kinds})
		p.unsaved = false
	}
}
