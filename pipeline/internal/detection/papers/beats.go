package papers

import (
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	qrsSamples = 120 * lead.Second / 1000

	// A P wave has a clearly stronger wave soon after it.
	pWaveSamples, qrsOverPWave = 280 * lead.Second / 1000, 1.3
	// A T wave comes early, at under half the strength of its beat (Pan and Tompkins, 1985).
	// Their 360 ms ends before the T wave of a slow heart does.
	tWaveSamples, qrsOverTWave = 420 * lead.Second / 1000, 2
)

// beats collects what a rule finds.
type beats struct {
	lead     *lead.Lead
	origin   int64 // of the rule's axis, on the lead's
	last     int64 // on the rule's axis
	strength float32
	screen   screen
	found    []detection.Beat
}

// refractory reports whether a sample is too soon after the last beat.
func (b *beats) refractory(at int64) bool { return at-b.last < detection.RefractorySamples }

// offer takes a candidate within a QRS complex, and reports whether it counts as a beat.
func (b *beats) offer(at int64) bool {
	apex := b.lead.Apex(b.origin + at)
	if b.refractory(apex-b.origin) || !b.screen.passes(b.lead, apex) {
		return false
	}
	b.last, b.found = apex-b.origin, append(b.found, detection.Beat{At: apex})
	return true
}

// offerPeak offers a peak of a rule's own signal, unless its neighbours there show it to be a P or T wave.
// The signal goes with the given power of the ECG's amplitude.
func (b *beats) offerPeak(signal *lead.History, at int64, power int) bool {
	strength := filter.Abs(signal.At(at))
	asPWave, asTWave := strength, strength
	for range power {
		asPWave, asTWave = asPWave*qrsOverPWave, asTWave*qrsOverTWave
	}
	if at-b.last < tWaveSamples && asTWave < b.strength ||
		asPWave < filter.Abs(signal.At(largest(signal, at, min(at+pWaveSamples, signal.End())))) || !b.offer(at) {
		return false
	}
	b.strength = strength
	return true
}
