package papers

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// localSamples is the span of the thesis's local maxima (equations 2.10 and 2.21).
const localSamples = 2 * lead.Second

// prefiltered is a signal after the prefilter of Koç's thesis, section 3.1.
// The thesis runs that filter forwards and then backwards; a live detector can run it only forwards.
type prefiltered struct {
	lead.History
	filter filter.BandPass
	delay  int64
}

func newPrefiltered(band filter.Band) prefiltered {
	// A fifth-order Butterworth low-pass delays by 0.515 periods of its cut-off.
	delay := int64(0.515*lead.RateHz/band.HighHz + 0.5)
	return prefiltered{lead.NewHistory(delay), filter.NewBandPass(band, lead.RateHz), delay}
}

func (p *prefiltered) extend(mv []float32) {
	out := p.Grow()
	for i, x := range mv {
		out[i] = float32(p.filter.Next(float64(x)))
	}
}

// newest returns the last frame of a signal, with extra samples before it.
func newest(h *lead.History, extra int) []float32 { return h.Last(lead.FrameSamples + extra) }

// extendMean extends out by the moving mean of in, which delays by half its width.
func extendMean(out, in *lead.History, width int) {
	filter.MovingMean(out.Grow(), newest(in, width-1))
}

// localMax returns the largest of the latest localSamples.
func localMax(h *lead.History) float32 { return f32.Max(h.Last(localSamples)) }

// largest returns the sample in [from, to) that is furthest from 0.
func largest(h *lead.History, from, to int64) int64 {
	best, samples := 0, h.Slice(from, to)
	for i, x := range samples {
		if filter.Abs(x) > filter.Abs(samples[best]) {
			best = i
		}
	}
	return from + int64(best)
}

// staysAbove reports whether a sample, and at least needed of the window that it starts, exceed a threshold.
func staysAbove(h *lead.History, at int64, threshold float32, needed, window int64) bool {
	if h.At(at) <= threshold {
		return false
	}
	for _, x := range h.Slice(at, at+window) {
		if x > threshold {
			needed--
		}
	}
	return needed <= 0
}

// isPeak reports whether a sample is a crest above 0 or a trough below it.
func isPeak(h *lead.History, at int64) bool {
	x := h.Slice(at-1, at+2)
	return x[1]*(x[1]-x[0]) > 0 && x[1]*(x[1]-x[2]) >= 0
}

func span(samples []float32) float32 {
	low, high := filter.Extremes(samples)
	return high - low
}
