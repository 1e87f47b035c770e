package robust

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A template holds every second sample of 192 ms.
	templatePoints = 24
	maxLag         = 5
	spanSamples    = 2 * (templatePoints + maxLag)
	bendStep       = 3

	kinCorrelation         = 0.7 // a beat this like a template is averaged into it
	familiarCorrelation    = 0.9
	undistortedCorrelation = 0.96

	weightDecayPerBeat = 0.97
	averagedBeats      = 10
)

// template holds a complex in two bands. The bends show through motion, the slopes through muscle noise.
type template struct {
	bends, slopes           [templatePoints]float32
	bendEnergy, slopeEnergy float32
	apexOffset              float32
	weight                  float32 // a decaying count of its beats
}

// match is a comparison with one template.
type match struct {
	index           int
	lag, apexOffset int64
	bend, slope     float32 // correlations
	gain            float32 // the candidate's size over the template's
	weight          float32
}

func (m match) correlation() float32 { return (m.bend + m.slope) / 2 }

// twin reports whether a wave is all but the same as a well-established template.
func (m match) twin() bool {
	return m.weight > averagedBeats && m.correlation() > undistortedCorrelation && m.gain > 0.7 && m.gain < 1.4
}

// templates are the shapes of one lead's recent beats.
type templates struct {
	known [5]template
	span  span
}

// span holds both bands around a sample, wide enough for every lag.
type span struct {
	bends, slopes filter.Lags
	scratch       [2][spanSamples + bendStep]float32
}

func newSpan() span {
	return span{bends: filter.NewLags(templatePoints, maxLag, 0), slopes: filter.NewLags(templatePoints, maxLag, 0)}
}

func (s *span) read(l *lead.Lead, at int64) {
	mv := l.Clean.Slice(at-spanSamples/2-bendStep, at+spanSamples/2+bendStep)
	band := s.scratch[1][:spanSamples]
	filter.SecondDifference(band, s.scratch[0][:], mv, bendStep)
	s.bends.Load(band)
	f32.Sub(band, mv[5:], mv[1:])
	s.slopes.Load(band)
}

func (t *template) match(s *span) match {
	lag, best := s.bends.Best(t.bends[:])
	bends, slopes := s.bends.At(lag)[:templatePoints], s.slopes.At(lag)[:templatePoints]
	var bendEnergy, slopeEnergy, slopeProduct float32
	for i, slope := range slopes {
		bendEnergy, slopeEnergy, slopeProduct = bendEnergy+bends[i]*bends[i], slopeEnergy+slope*slope, slopeProduct+slope*t.slopes[i]
	}
	return match{
		lag: int64(lag), apexOffset: int64(math.Round(float64(t.apexOffset))), weight: t.weight,
		bend: best / root(t.bendEnergy*bendEnergy), slope: slopeProduct / root(t.slopeEnergy*slopeEnergy), gain: best / (t.bendEnergy + 1e-20),
	}
}

func root(x float32) float32 { return float32(math.Sqrt(float64(x) + 1e-30)) }

func (ts *templates) compare(l *lead.Lead, at int64) (usual, other match) {
	if ts.known[0].weight == 0 {
		return usual, other
	}
	ts.span.read(l, at)
	usual = ts.known[0].match(&ts.span)
	for i := 1; i < len(ts.known) && ts.known[i].weight > 0 && usual.correlation() < familiarCorrelation; i++ {
		if m := ts.known[i].match(&ts.span); m.correlation() > other.correlation() {
			other, other.index = m, i
		}
	}
	return usual, other
}

// learn averages a beat into its template, or starts a new one in place of the rarest. They stay sorted by weight.
func (ts *templates) learn(l *lead.Lead, beat *look) {
	m := beat.bestMatch()
	if ts.known[m.index].weight != m.weight || m.weight == 0 { // they have changed since the look
		again := look{}
		again.usual, again.other = ts.compare(l, beat.at)
		m = again.bestMatch()
	}
	for i := range ts.known {
		if ts.known[i].weight *= weightDecayPerBeat; ts.known[i].weight < 1e-6 {
			ts.known[i].weight = 0
		}
	}
	if m.correlation() < kinCorrelation {
		if beat.logit < 1 {
			return
		}
		m = match{index: len(ts.known) - 1}
		ts.known[m.index] = template{}
	}
	ts.span.read(l, beat.at)
	t, bends, slopes := &ts.known[m.index], ts.span.bends.At(int(m.lag))[:templatePoints], ts.span.slopes.At(int(m.lag))[:templatePoints]
	t.weight++
	rate := 1 / min(t.weight, averagedBeats)
	var bendEnergy, slopeEnergy float32
	for i := range templatePoints {
		bend, slope := t.bends[i]+rate*(bends[i]-t.bends[i]), t.slopes[i]+rate*(slopes[i]-t.slopes[i])
		t.bends[i], t.slopes[i], bendEnergy, slopeEnergy = bend, slope, bendEnergy+bend*bend, slopeEnergy+slope*slope
	}
	t.bendEnergy, t.slopeEnergy = bendEnergy, slopeEnergy
	t.apexOffset += rate * (float32(l.Apex(beat.at+m.lag)-beat.at-m.lag) - t.apexOffset)
	for i := m.index; i > 0 && ts.known[i].weight > ts.known[i-1].weight; i-- {
		ts.known[i], ts.known[i-1] = ts.known[i-1], ts.known[i]
	}
}
