// Package rhythm is the last step. It weighs the beats, their classes, the quality and the waveform once, and
// gives one account of what the heart is doing, as episodes. It may import every step before it.
//
// Where beats can be counted, the count decides. The waveform decides where they cannot.
package rhythm

import "time"

// Kind names what the heart does in an Episode.
type Kind uint8

// The kinds of episode.
const (
	Couplet Kind = iota
	VentricularRun
	SupraventricularRun
	Bigeminy
	Trigeminy
	Pause
	AtrialFibrillation
	VentricularFibrillation
)

// Episode is a stretch in which the heart did one notable thing.
type Episode struct {
	Kind       Kind
	Onset, End time.Duration
	Beats      int
	RateBPM    float64
}

// Beat is a beat as the steps before have judged it.
type Beat struct {
	At, RR    time.Duration
	Class     byte
	Published bool
	// Its likeness to the patient's usual beat and to the beat before or another frequent one, up to 1, in the lead where each is greatest.
	LikeUsual, LikeLast float32
	// LikeThroughout is the former in the lead where it is least.
	LikeThroughout float32
	// WidthOdds is the logit that its shape is ventricular, whoever the patient is. It is 0 if that is not known.
	WidthOdds float32
	// Kin says that it continues a run that the Account has called Sustained.
	Kin bool
}

// Signal is what is known of the signal at the end of a frame.
type Signal struct {
	Now, Settled, LastBeat time.Duration
	Good, Unusable         bool
	// These are the fields of pipeline.Waveform.
	VerdictAt, Unclaimed, Quiet                       time.Duration
	Ventricular, Fibrillation, Organised, BPM, PWaves float32
}

// Account follows one patient. Its zero value is ready.
type Account struct {
	// Ended holds the episodes that have ended since it was last cleared, and Ongoing those that go on after the last frame.
	Ended, Ongoing []Episode

	signal Signal
	// recent holds the last beats, newest first.
	recent       [3]Beat
	normals      normals
	own          ownBeats
	streak       streak
	ventricular  ventricularRun
	fibrillation fibrillation
	atrial       atrialRun
	af           atrialFibrillation
	alternations [2]alternation
	pause        pause
}

// Beat takes the next beat, and corrects its class and its verdict by what else is known.
func (a *Account) Beat(beat *Beat) {
	beat.Class = a.classOf(beat)
	a.normals.take(beat, &a.recent[0])
	a.recent = [...]Beat{*beat, a.recent[0], a.recent[1]}
	a.own.take(beat, &a.recent[1], &a.streak)
	a.ventricular.take(a, beat)
	a.atrial.take(a, beat)
	a.af.take(a)
	for i := range a.alternations {
		a.alternations[i].take(a, beat, Bigeminy+Kind(i))
	}
	beat.Published = beat.Published && !a.Fibrillating()
}

// Frame takes the state of the signal, after the frame's beats.
func (a *Account) Frame(signal Signal) {
	elapsed := max(signal.Now-a.signal.Now, 0)
	a.signal = signal
	news := a.streak.follow(&signal)
	a.fibrillation.advance(a, news, elapsed)
	a.ventricular.advance(a, news, elapsed)
	a.pause.advance(a)
	a.Ongoing = a.appendOpen(a.Ongoing[:0])
}

// Finish ends every episode with the signal.
func (a *Account) Finish() {
	a.pause.close(a)
	a.pause = pause{}
	a.ventricular.close(a)
	a.Ended, a.Ongoing = a.appendOpen(a.Ended), a.Ongoing[:0]
}

func (a *Account) appendOpen(dst []Episode) []Episode {
	dst = a.fibrillation.appendOpen(dst)
	dst = a.ventricular.appendOpen(dst)
	dst = a.pause.appendOpen(dst)
	dst = a.af.appendOpen(dst)
	dst = a.atrial.appendOpen(dst)
	return a.alternations[1].appendOpen(a.alternations[0].appendOpen(dst))
}

// Fibrillating reports whether the signal shows ventricular fibrillation now. It is then neither beats nor noise.
func (a *Account) Fibrillating() bool {
	return a.fibrillation.on && a.signal.Now-a.fibrillation.End < waveformWindow+calmTime && a.fibrillation.calm == 0
}

// Sustained reports whether a ventricular run has lasted so long that it must not be learned as normal.
func (a *Account) Sustained() bool { return a.ventricular.sustained || a.fibrillation.on }

// Memory is what an Account keeps across a restart: which emergencies were going on.
type Memory struct {
	Run          bool `json:"run"`
	Fibrillation bool `json:"fibrillation"`
}

// Memory returns the Account's.
func (a *Account) Memory() Memory {
	return Memory{a.ventricular.sustained || a.ventricular.legacy.open, a.fibrillation.on || a.fibrillation.legacy.open}
}

// Recall takes up a Memory, before the first frame.
func (a *Account) Recall(m Memory) {
	a.ventricular.legacy.open, a.fibrillation.legacy.open = m.Run, m.Fibrillation
}

func isPVC(beat *Beat) bool { return beat.Published && beat.Class == 'V' }

// isConducted reports whether a beat can be relied on not to be ventricular.
func isConducted(beat *Beat) bool { return beat.Published && beat.Class != 'V' && beat.Class != 'F' }

// beginWith starts an episode of beats.
func beginWith(kind Kind, beat *Beat) Episode {
	return Episode{Kind: kind, Onset: beat.At, End: beat.At, Beats: 1}
}

// extend adds some beats to an episode, of which the last is at a time.
func (e *Episode) extend(beats int, at time.Duration) {
	e.Beats, e.End = e.Beats+beats, at
	e.RateBPM = float64(e.Beats-1) / (e.End - e.Onset).Minutes()
}
