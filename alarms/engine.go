// Package alarms turns the pipeline's frames into alarm events.
//
// Each rule says whether its condition is present, absent or cannot be judged. The Engine raises an
// alarm once when the condition appears, and clears it once when the condition is known to be over.
// It does no I/O and reads no clock.
package alarms

import (
	"math/bits"
	"slices"
	"time"

	"ecgd/pipeline"
)

// Engine applies the rules to one stream of frames. It is not safe for concurrent use.
type Engine struct {
	settings Settings
	watches  []watch
	wokenBy  [triggers]watchSet
	// pending holds the watches that the next Step must ask, whatever their trigger.
	pending   watchSet
	account   pipeline.Account
	situation situation
	activeSet watchSet
	toConfirm []uint64 // acknowledged since the last Step
	standby   standby
	lastID    uint64
	judged    bool
}

// New returns an Engine with no alarm active.
func New(settings Settings) *Engine {
	e := &Engine{settings: settings}
	e.watches = newWatches(&e.settings)
	for _, w := range e.watches {
		e.wokenBy[w.wokenBy] |= w.bit
	}
	return e
}

// Reconfigure applies new limits from the next Step on. Active alarms keep their IDs.
func (e *Engine) Reconfigure(settings Settings) {
	e.settings = settings
	for i := range e.watches {
		if w := &e.watches[i]; !w.setting.Enabled {
			e.pending |= w.bit & e.activeSet
		}
	}
}

// Report sets the state of a part of the kit that frames do not show: StorageFault, LinkDown or IdentityClash.
// An empty cause says that it works.
func (e *Engine) Report(kind Kind, cause string) {
	switch kind {
	case StorageFault:
		e.situation.storageFault = cause
	case LinkDown:
		e.situation.linkFault = cause
	case IdentityClash:
		e.situation.identityFault = cause
	}
}

// Acknowledge marks an active alarm as seen, in the next Step. It neither clears the alarm nor holds back another.
func (e *Engine) Acknowledge(id uint64) { e.toConfirm = append(e.toConfirm, id) }

// Active returns the latest event of each alarm that is not cleared, oldest alarm first.
// The slice is valid until the next Step.
func (e *Engine) Active() []Event { return e.situation.active }

// Rate returns the heart rate at the last Step, if it is known.
func (e *Engine) Rate() (bpm float64, known bool) {
	// A rate must not outlive its signal or its heart.
	s := &e.situation
	if !s.intervals.fresh() || s.Quality.Cause == pipeline.Missing || s.anyActive(Pause, Asystole) || s.ongoing(pipeline.VentricularFibrillation) != nil {
		return 0, false
	}
	return s.intervals.displayBPM, s.intervals.displayBPM > 0
}

// Step takes the next frame, and appends the events that it causes to dst.
func (e *Engine) Step(dst []Event, frame *pipeline.Frame) []Event {
	frame = e.account.Complete(frame)
	e.situation.Frame = frame
	e.situation.intervals.update(frame)
	e.situation.recent.add(frame.Beats)
	if len(e.toConfirm) > 0 {
		dst = e.confirm(dst)
	}
	s := &e.situation
	s.inStandby = e.standby.holds(s)
	faulty := s.Off != 0 || s.Fault != "" || s.storageFault != "" || s.linkFault != "" || s.identityFault != ""
	for due := e.takeDue(faulty); due != 0; due &= due - 1 {
		w := &e.watches[bits.TrailingZeros64(uint64(due))]
		found := w.rule.assess(s)
		if w.wokenBy == aFault && (faulty || found.verdict != absent) {
			e.pending |= w.bit
		}
		if found.verdict == present || e.activeSet&(w.bit|w.coveredBy) != 0 {
			dst = e.apply(dst, w, found)
		}
	}
	if !e.judged {
		e.noteJudged()
	}
	return dst
}

// takeDue returns the watches whose alarms this frame could change. Most frames have no beat and no fault.
func (e *Engine) takeDue(faulty bool) (due watchSet) {
	due, e.pending = e.wokenBy[everyFrame]|e.pending, 0
	if len(e.situation.Beats)+len(e.situation.Episodes) > 0 {
		due |= e.wokenBy[aBeat]
	}
	if faulty {
		due |= e.wokenBy[aFault]
	}
	return due
}

// apply raises or clears an alarm, if a finding calls for it.
func (e *Engine) apply(dst []Event, w *watch, found finding) []Event {
	now, active := e.situation.Now, e.activeSet&w.bit != 0
	if !w.setting.Enabled || e.situation.silences(w.kind) {
		found = finding{absent, now}
	}
	switch {
	case !active && e.activeSet&w.coveredBy != 0:
		if r, ok := w.rule.(restarter); ok {
			r.restart()
		}
	case found.verdict == present && !active && !w.resting(now):
		dst = append(dst, e.raise(w, found.since))
	case found.verdict == absent && active:
		dst = append(dst, e.clear(w, found.since))
	}
	return dst
}

func (e *Engine) indexOf(kind Kind) int {
	for i := range e.situation.active {
		if e.situation.active[i].Kind == kind {
			return i
		}
	}
	return -1
}

func (e *Engine) raise(w *watch, onset time.Duration) Event {
	e.lastID++
	event := Event{
		ID: e.lastID, Kind: w.kind, State: Raised, Priority: w.setting.Priority,
		At: e.situation.Now, Onset: max(onset, w.endedAt), Evidence: w.rule.evidence(&e.situation),
	}
	e.activeSet, w.raisedAt, e.situation.active = e.activeSet|w.bit, event.At, append(e.situation.active, event)
	return event
}

func (e *Engine) clear(w *watch, end time.Duration) Event {
	i := e.indexOf(w.kind)
	event := e.situation.active[i]
	event.State, event.At, event.End = Cleared, e.situation.Now, max(end, event.Onset)
	e.activeSet, w.endedAt, e.situation.active = e.activeSet&^w.bit, event.End, slices.Delete(e.situation.active, i, i+1)
	return event
}

func (e *Engine) confirm(dst []Event) []Event {
	for i := range e.situation.active {
		if event := &e.situation.active[i]; !event.Acknowledged && slices.Contains(e.toConfirm, event.ID) {
			event.State, event.At, event.Acknowledged = Acknowledged, e.situation.Now, true
			dst = append(dst, *event)
		}
	}
	e.toConfirm = e.toConfirm[:0]
	return dst
}
