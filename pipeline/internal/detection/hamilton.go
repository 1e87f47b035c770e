package detection

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// The detection rules of Hamilton, "Open source ECG analysis" (2002). Departures from them:
//
//   - The levels are medians, so that one artefact or large ectopic beat cannot raise the threshold.
//   - A T wave is told by its bend, not its slope: a tall T wave is as steep as a QRS complex.
//   - Hamilton relearns the levels after 8 s without a beat, and then counts P waves in an
//     asystole. Here they are relearned sooner, but only from waves as sharp as a QRS complex.
//   - A peak gives way to a larger one up to 280 ms later, not 200 ms: a tall P wave can lie that far ahead.
const (
	thresholdFraction = 0.3125
	searchBackRRs     = 1.5

	pWaveSamples = 280 * lead.Second / 1000
	tWaveSamples = 380 * lead.Second / 1000
	tWaveBend    = 0.6 // of the last beat's
	largerBy     = 1.1
	// A wave that goes only one way is a shift of the baseline.
	baselineShiftRatio = 8

	relearnSamples = 2 * lead.Second
)

type peak struct {
	lead.Knoll
	lead.Shape
}

// qrsLike reports whether a peak could be a QRS complex, whatever the thresholds say.
func (p peak) qrsLike() bool {
	return p.Height >= lead.MinLevel && (p.Span > lead.MaxPWaveMV || p.Pointed())
}

type hamilton struct {
	lead    *lead.Lead
	pending lead.Knoll // waiting out the blanking time; of no height if there is none

	qrsHeights, noiseHeights, intervals filter.Recent
	threshold                           float32
	last                                peak
	missed                              peak // the best candidate for search-back
	searchAt                            int64
}

// NewFSM returns the paper's detector: Hamilton's rules on the knolls of its state machine.
func NewFSM(l *lead.Lead) Method {
	h := &hamilton{lead: l}
	h.last.At = -lead.Second
	h.intervals.Add(lead.Second)
	return h
}

func (h *hamilton) Settled() int64 {
	if h.pending.Height > 0 {
		return h.pending.At - lead.Ms(60)
	}
	return h.lead.Scanned() - lead.Ms(60)
}

func (h *hamilton) Detect(dst []Beat) []Beat {
	if h.qrsHeights.Len() == 0 && h.lead.Level() > 0 {
		h.qrsHeights.Add(h.lead.Level())
		h.updateThreshold()
	}
	for _, knoll := range h.lead.Knolls {
		if knoll.At-h.pending.At < pWaveSamples && knoll.Height > largerBy*h.pending.Height {
			h.pending = knoll // it was the P wave
		}
		dst = h.advance(dst, knoll.At, RefractorySamples)
		if knoll.Height > h.pending.Height {
			h.pending = knoll
		}
	}
	return h.advance(dst, h.lead.Scanned(), pWaveSamples)
}

// advance makes the decisions that are due, given that no knoll before now is still to come.
func (h *hamilton) advance(dst []Beat, now, blanking int64) []Beat {
	if h.pending.Height > 0 {
		dst = h.searchBack(dst, h.pending.At)
		if now-h.pending.At < blanking {
			return dst
		}
		dst = h.judge(dst, h.pending)
		h.pending = lead.Knoll{}
	}
	return h.searchBack(dst, now)
}

func (h *hamilton) judge(dst []Beat, knoll lead.Knoll) []Beat {
	if knoll.At < h.lead.Clean.End()-lead.HistorySamples/2 {
		return dst
	}
	p := peak{knoll, h.lead.ShapeAt(knoll.At)}
	if max(p.Rise, p.Fall) > baselineShiftRatio*min(p.Rise, p.Fall) {
		return dst
	}
	early := p.At-h.last.At < tWaveSamples
	tWave := early && p.Bend < tWaveBend*h.last.Bend && p.Height < largerBy*h.last.Height
	if p.Height > h.threshold && p.qrsLike() && !tWave {
		return h.accept(dst, p)
	}
	h.noiseHeights.Add(min(p.Height, h.threshold))
	h.updateThreshold()
	if !early && p.qrsLike() && p.Height > h.missed.Height {
		h.missed = p
	}
	return dst
}

func (h *hamilton) searchBack(dst []Beat, now int64) []Beat {
	if h.missed.Height == 0 || now < h.searchAt {
		return dst
	}
	switch missed := h.missed; {
	case now-missed.At > 2*relearnSamples:
		h.missed = peak{}
	case missed.Height > h.threshold/2:
		return h.accept(dst, missed)
	case now-h.last.At > relearnSamples && h.standsOut(missed):
		h.qrsHeights.Fill(missed.Height)
		h.noiseHeights = filter.Recent{}
		return h.accept(dst, missed)
	}
	return dst
}

// standsOut reports whether a small peak is sharp, and far above what is around it.
func (h *hamilton) standsOut(p peak) bool {
	around := h.lead.Envelope.Slice(p.At-lead.Second/2, min(p.At+lead.Second/2, h.lead.Envelope.End()))
	return p.Pointed() && p.Height > 2.5*f32.Mean(around)
}

func (h *hamilton) accept(dst []Beat, p peak) []Beat {
	if rr := p.At - h.last.At; rr <= 2*lead.Second && h.last.Height > 0 {
		h.intervals.Add(float32(rr))
	}
	h.qrsHeights.Add(p.Height)
	h.updateThreshold()
	h.last, h.missed = p, peak{}
	h.searchAt = p.At + int64(searchBackRRs*h.intervals.Mean())
	return append(dst, Beat{At: h.lead.Apex(p.At)})
}

func (h *hamilton) updateThreshold() {
	noise := h.noiseHeights.Median()
	h.threshold = noise + thresholdFraction*(h.qrsHeights.Median()-noise)
}
