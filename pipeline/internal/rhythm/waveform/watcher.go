// Package waveform reads from the signal itself what a list of beats cannot say: ventricular tachycardia
// and fibrillation, whether the leads agree on a silence, and whether there are P waves.
//
// A small network judges each lead's last 2.3 s. It rests while familiar beats explain the signal.
// docs/training.md says what it has learned from.
package waveform

import (
	_ "embed"
	"math"
	"sync"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/lead"
)

//go:embed network.weights
var weights []byte

var network = sync.OnceValue(func() *nn.Net { return nn.MustDecode(weights) })

const (
	// A verdict is made this often while there is reason for doubt, and at a third of that pace in plain noise.
	verdictSamples = 3 * lead.FrameSamples
	// Three unusual beats in a row that come this fast wake the network. So does a time without a known beat.
	runSamples      = 2 * lead.Second / 3
	runBeats        = 3
	beatlessSamples = 2 * lead.Second
	// A fast rhythm is looked at this often even if it is the usual one: it may have been ventricular from the start.
	fastSamples, spotCheckSamples = 3 * lead.Second / 5, 10 * lead.Second

	suspicious = 0.05
)

// Findings is the state of the waveform. Its times are in samples.
type Findings struct {
	Verdict
	// Unclaimed is the last time that a usable lead showed what may be a beat that was not detected.
	Unclaimed int64
	// QuietSamples is for how long, up to the settled sample, some lead has plainly shown no beat.
	QuietSamples int64
	// Deafness is None, or why no lead that has a signal would show a beat. It is None in short intervals.
	Deafness lead.Cause
	// PWaves is how well the signal before the last usual beats repeats itself, up to 1, in the lead where it does so best.
	PWaves float32
}

// Verdict is the network's view of all leads together.
type Verdict struct {
	// At is the end of the window.
	At int64
	// Ventricular is the probability of tachycardia or fibrillation, and Fibrillation that of the latter.
	Ventricular, Fibrillation float32
	// Organised is the probability of any other beats, in the lead that shows them best.
	Organised float32
	// RateBPM is the rate at which the signal repeats itself, if Ventricular is not negligible.
	RateBPM float32
}

// Watcher follows the leads of one source.
type Watcher struct {
	Findings
	views  []*View
	runner *nn.Runner
	input  [Inputs]float32

	// sighted holds the last beats that were admitted, for Follow.
	sighted                 [16]Likeness
	run                     Run
	lastBeat, lastKnownBeat int64
	// unusualRun and fastRun count the last beats, for as long as they were of that kind.
	unusualRun, fastRun int
	awakeUntil, judged  int64
	heard               int64
}

// NewWatcher returns a Watcher of leads that have not advanced yet.
func NewWatcher(leads []*lead.Lead) *Watcher {
	w := &Watcher{runner: network().NewRunner()}
	for _, l := range leads {
		w.views = append(w.views, NewView(l))
	}
	return w
}

func (w *Watcher) noteBeat(at int64) {
	worst, best := usual, strange
	w.PWaves = 0
	for _, v := range w.views {
		if v.deaf() || v.blind(at-outlineReach, at+outlineReach) {
			continue
		}
		known := v.Learn(at, w.run.On || w.Fibrillation >= 0.5 || w.Ventricular >= 0.5 && v.usualMV > 0)
		if v.usualMV > 0 {
			worst = min(worst, known)
		}
		if best = max(best, known); known == usual {
			v.followAtria(at)
		}
		w.PWaves = max(w.PWaves, v.atria.likeness)
	}
	if best > strange {
		w.lastKnownBeat = at
	}
	interval := at - w.lastBeat
	switch {
	case worst == usual && best == usual:
		w.unusualRun = 0
	case interval > runSamples:
		w.unusualRun = 1
	default:
		w.unusualRun++
	}
	if w.fastRun++; interval > fastSamples {
		w.fastRun = 0
	}
	if w.lastBeat = at; w.unusualRun >= runBeats || w.fastRun >= 2*runBeats && at-w.judged > spotCheckSamples {
		w.awakeUntil = w.views[0].lead.MV.End() + verdictSamples
	}
}

// Advance is called after the leads have advanced and their beats have been admitted.
// settled is how far detection has come.
func (w *Watcher) Advance(settled int64) {
	w.listen(settled)
	now := w.views[0].lead.MV.End()
	if now-w.At < verdictSamples || now < WindowSamples {
		return
	}
	doubt := now <= w.awakeUntil || now-w.lastKnownBeat > beatlessSamples
	switch {
	case w.Ventricular > suspicious, doubt && (w.Ventricular > suspicious/10 || now-w.judged >= 2*verdictSamples):
		w.judge(now)
	case !doubt:
		w.Verdict = Verdict{At: now - verdictSamples, Organised: 1}
	}
}

// judge takes the mean of the leads' log-odds. A lead that shows nothing has little say, so that a
// noisy or dead lead hides no emergency, while one with plain beats overrules noise in the others.
func (w *Watcher) judge(now int64) {
	const leastSay, surestOdds = 0.1, 8
	var ventricular, fibrillation, says, surest, organised float64
	var clearest *View
	for _, v := range w.views {
		onlyArtefacts := v.artefactAt > now-WindowSamples && max(v.stirred, w.lastBeat) < now-WindowSamples
		if v.mostlyBlind() || onlyArtefacts || v.deaf() && v.recovery.on {
			continue
		}
		if v.Fill(w.input[:]); v.Idle() {
			continue
		}
		var odds [Patterns]float64
		for i, logit := range w.runner.Run(w.input[:]) {
			odds[i] = math.Exp(float64(min(max(logit, -50), 50)))
		}
		lethal := odds[Tachycardia] + odds[Fibrillation]
		say := leastSay + (lethal+odds[Beats])/(lethal+odds[Beats]+odds[Nothing])
		if len(w.views) > 1 && (v.recovery.on || v.strangeSpikes()) {
			say = leastSay
		}
		logOdds := min(max(math.Log(lethal/(odds[Beats]+odds[Nothing])), -surestOdds), surestOdds)
		ventricular, fibrillation, says = ventricular+say*logOdds, fibrillation+say*odds[Fibrillation]/lethal, says+say
		organised = max(organised, odds[Beats]/(lethal+odds[Beats]+odds[Nothing]))
		if clearest == nil || logOdds > surest {
			clearest, surest = v, logOdds
		}
	}
	w.Verdict, w.judged = Verdict{At: now, Organised: float32(organised)}, now
	if clearest == nil {
		return
	}
	w.Ventricular = nn.Probability(float32(ventricular / says))
	if w.Fibrillation = w.Ventricular * float32(fibrillation/says); w.Ventricular > suspicious {
		w.RateBPM = clearest.rateBPM()
	}
	// A slower rhythm is about to be learned as the usual one, and its alarm could not last.
	if w.RateBPM < unprovenBPM && w.Fibrillation < 0.5 && !w.knowsUsual() {
		w.Ventricular, w.Fibrillation = min(w.Ventricular, suspicious), 0
	}
}

// mostlyBlind lets a window count although it clips, as fibrillation often does.
func (v *View) mostlyBlind() bool {
	blind, end := 0, v.lead.MV.End()
	for at := end - WindowSamples; at < end; at += lead.FrameSamples {
		if v.blind(at, at+1) {
			blind += lead.FrameSamples
		}
	}
	return blind > WindowSamples/2
}
