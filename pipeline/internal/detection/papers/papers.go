// Package papers holds seven published QRS detectors, a file each. These departures are common to all:
//
//   - They run at 250 Hz, after the mains notch, with their papers' lengths kept in milliseconds.
//   - They are causal. A threshold that a paper draws from the signal ahead is drawn from the latest signal
//     instead, which reaches about half a second past the beat.
//   - Their thresholds are relative, so in an asystole each would count the amplifier's noise, P waves or pacing spikes.
//     A candidate must therefore also be one that could be a QRS complex at all: see screen.
//   - A threshold low enough for ectopic beats lets P and T waves through. So a candidate gives way to a
//     much stronger one just after it, or just before it: see offerPeak. Only mlp does without this.
//   - The refractory period is 200 ms, as everywhere in the pipeline; some papers have 100 to 144 ms.
//   - A beat is placed on its R peak, wherever in the complex the method fired.
//
// Where a paper leaves a constant open, it was chosen on the paced and the DS1 records of the MIT-BIH
// Arrhythmia Database, without 118 and 119.
package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// lagSamples is how far judging stays behind the signal. It covers the filters' delay and the look ahead.
	lagSamples = 600 * lead.Second / 1000
	// apexSamples is how far lead.Apex may move a beat.
	apexSamples = 60 * lead.Second / 1000
	// shockMV is a swing within one frame that no heart makes, and ringSamples how long the mains notch rings after one.
	shockMV     = 25
	ringSamples = 3 * lead.FrameSamples
)

// A rule is what sets one method apart. Its time axis starts with the first sample that it is given.
type rule interface {
	// extend takes the next frame of the signal, which starts from 0 mV.
	extend(mv []float32)
	// judge offers the candidates that start in [from, to). The signal reaches lagSamples past to.
	judge(from, to int64, beats *beats)
}

// method runs a rule on a lead.
type method struct {
	newRule     func() rule
	rule        rule // nil until the first frame, and after a rail or a shock
	beats       beats
	originMV    float32
	fed, judged int64 // on the rule's axis
	frame       [lead.FrameSamples]float32
}

func newMethod(l *lead.Lead, newRule func() rule) *method {
	// In mid-stream, the signal just past is learned from, so that no beat is lost.
	origin := max(l.MV.End()-2*lead.LearnSamples, 0)
	return &method{newRule: newRule, beats: beats{lead: l, origin: origin}}
}

func (m *method) Detect(dst []detection.Beat) []detection.Beat {
	l := m.beats.lead
	end := l.MV.End()
	if span(newest(&l.MV, 1)) > shockMV || l.Worst(end-1, end).Cause == lead.Railed {
		// Such steps would deafen a rule for seconds, so it starts afresh after them.
		m.rule, m.beats.origin = nil, end+ringSamples
	}
	if end <= m.beats.origin {
		return dst
	}
	if m.rule == nil {
		m.rule, m.originMV, m.fed, m.judged = m.newRule(), l.MV.At(m.beats.origin), 0, 0
		m.beats.last = -lead.LearnSamples
	}
	for ; m.beats.origin+m.fed < end; m.fed += lead.FrameSamples {
		for i, mv := range l.MV.Slice(m.beats.origin+m.fed, m.beats.origin+m.fed+lead.FrameSamples) {
			m.frame[i] = mv - m.originMV
		}
		m.rule.extend(m.frame[:])
	}
	if m.fed < lead.LearnSamples {
		return dst
	}
	m.beats.found = dst
	m.rule.judge(m.judged, m.fed-lagSamples, &m.beats)
	m.judged = m.fed - lagSamples
	return m.beats.found
}

func (m *method) Settled() int64 {
	if end := m.beats.lead.MV.End(); end >= lead.LearnSamples {
		return end - lagSamples - apexSamples
	}
	return 0
}
