package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// dice draws the random choices of one scene.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) ratio(low, high float64) float64   { return low * math.Pow(high/low, d.Float64()) }
func (d dice) sign() float64                     { return float64(2*d.IntN(2) - 1) }

// A scene is a short ECG made to differ from every patient in the corpus.
type scene struct {
	take
	// rateHz is what the samples pretend to be taken at, which stretches time.
	rateHz float64
}

// excerpt cuts a stretch from a record, more often than by chance around an ectopic beat,
// and sees it from new directions.
func excerpt(d dice, from take, leads, samples int) take {
	for {
		centre := from.beats[d.IntN(len(from.beats))]
		for tries := d.IntN(2) * 30; tries > 0 && centre.class == pipeline.Normal; tries-- {
			centre = from.beats[d.IntN(len(from.beats))]
		}
		start := max(0, min(centre.at-d.IntN(samples), len(from.mv[0])-samples))
		if slices.ContainsFunc(from.unlabelled, func(s [2]int) bool { return s[0] < start+samples && s[1] > start }) {
			continue
		}
		var t take
		for _, beat := range from.beats {
			if beat.at >= start && beat.at < start+samples {
				t.beats = append(t.beats, label{beat.at - start, beat.class})
			}
		}
		first, mixed := d.IntN(4)/3, d.chance(0.5)
		for i := range leads {
			main, side := from.mv[(first+i)%2][start:][:samples], from.mv[(first+i+1)%2][start:][:samples]
			var share float32
			if mixed {
				share = float32(d.between(-1, 1))
			}
			mv := make([]float32, samples)
			for j := range mv {
				mv[j] = main[j] + share*side[j]
			}
			t.mv = append(t.mv, mv)
		}
		return t
	}
}

// qrsSpan returns the median height of a lead's complexes, from trough to crest.
func (t take) qrsSpan(index int) float64 {
	const reach = 13
	spans := []float32{}
	for _, beat := range t.beats {
		if mv := t.mv[index]; beat.at >= reach && beat.at+reach < len(mv) {
			low, high := filter.Extremes(mv[beat.at-reach : beat.at+reach])
			spans = append(spans, high-low)
		}
	}
	if len(spans) == 0 {
		return 1
	}
	slices.Sort(spans)
	return max(float64(spans[len(spans)/2]), 0.1)
}

// block takes a run of ventricular complexes out, and leaves their P waves. Without it the
// networks would learn that a beat is always due, and fill in a pause.
func (t *take) block(d dice, first, end int) {
	for i := first; i < end; i++ {
		from := max(t.beats[i].at-int(lead.Ms(90)), 0)
		to := t.beats[i].at + min((t.beats[i+1].at-t.beats[i].at)*7/10, int(lead.Ms(560)))
		for _, mv := range t.mv {
			for j := from + 1; j < to; j++ {
				mv[j] = mv[from] + (mv[to]-mv[from])*float32(j-from)/float32(to-from) + float32(d.NormFloat64()*0.006)
			}
		}
	}
	t.beats = slices.Delete(t.beats, first, end)
}

// addNoise mixes in a stretch of a noise record, at a random speed and in either direction,
// between two samples of the lead.
func addNoise(d dice, mv []float32, noise [][]float32, gain float64, from, to int) {
	// The second channels are about a third of the size of the first.
	channel := d.IntN(2)
	source := noise[channel]
	gain *= d.sign() * []float64{1, 3}[channel]
	step := d.sign() * d.ratio(0.75, 1.4)
	reach := int(math.Abs(step)*float64(len(mv))) + 2
	at := float64(d.IntN(len(source) - reach))
	if step < 0 {
		at += float64(reach - 1)
	}
	base, value := float64(source[int(at)]), 0.0
	for i := from; i < len(mv); i++ {
		if i < to {
			whole := int(at)
			value = float64(source[whole]) + (at-float64(whole))*float64(source[min(whole+1, len(source)-1)]-source[whole]) - base
			at += step
		}
		mv[i] += float32(gain * value)
	}
}

// addPops adds the steps and spikes of a poor contact.
func addPops(d dice, mv []float32, span float64) {
	for range 1 + d.IntN(12) {
		at, height := d.IntN(len(mv)), d.sign()*span*d.ratio(0.3, 6)
		rise, fall := d.ratio(0.3, 8), d.ratio(15, 300)
		if d.chance(0.3) {
			rise, fall = 0.2, d.ratio(0.3, 1.2)
		}
		for i := 0; at+i < len(mv) && float64(i) < 6*fall; i++ {
			mv[at+i] += float32(height * (1 - math.Exp(-float64(i+1)/rise)) * math.Exp(-float64(i)/fall))
		}
	}
}

// spoil adds noise to about noisy of the leads, and gives each a new size.
func (c *corpus) spoil(d dice, t take, spans []float64, noisy float64) {
	together := d.chance(noisy)
	from, to := 0, len(t.mv[0])
	if d.chance(0.6) {
		from = d.IntN(to / 2)
		to = from + int(d.ratio(2*lead.Second, float64(2*to)))
	}
	// A gain of 0.54 of the QRS span is the stress test's 6 dB, and 1.08 its 0 dB.
	motion := d.ratio(0.25, 1.8)
	for i, mv := range t.mv {
		span := spans[i]
		if together != d.chance(0.12) {
			kind := d.Float64()
			if kind < 0.75 {
				addNoise(d, mv, c.motion, span*motion*d.ratio(0.7, 1.4), from, to)
			}
			if kind > 0.6 {
				addNoise(d, mv, c.muscle, span*d.ratio(0.2, 2.2)/2, from, to)
			}
		}
		if d.chance(0.15) {
			addNoise(d, mv, c.wander, span*d.ratio(0.2, 1.5), 0, len(mv))
		}
		if d.chance(0.1) {
			addPops(d, mv, span)
		}
		hiss := span * d.ratio(0.001, 0.03)
		if d.chance(0.04) {
			hiss = span * d.ratio(0.03, 0.3)
		}
		gain, changeAt, change := d.ratio(0.3, 1.6)*max(1, 0.5/span), d.IntN(len(mv)), 1.0
		if d.chance(0.08) {
			change = max(d.ratio(0.08, 8), 0.17/(gain*span))
		}
		for j := range mv {
			mv[j] += float32(hiss * d.NormFloat64())
			if j > changeAt {
				mv[j] = mv[changeAt] + (mv[j]*float32(gain)-mv[changeAt])*float32(change)
			} else {
				mv[j] *= float32(gain)
			}
		}
	}
}

func (t take) spans() (spans []float64) {
	for i := range t.mv {
		spans = append(spans, t.qrsSpan(i))
	}
	return spans
}

func pick[T any](d dice, from []T) T { return from[d.IntN(len(from))] }

// detectionScene draws a scene for the detector.
func (c *corpus) detectionScene(d dice) scene {
	const samples = 40 * lead.Second
	leads := 1 + d.IntN(3)/2
	s := scene{rateHz: 10 * math.Round(d.ratio(20, 33))}
	kind, noisy := d.Float64(), 0.62
	switch {
	case kind < 0.35:
		s.take = excerpt(d, pick(d, c.arrhythmia), leads, samples)
	case kind < 0.58:
		s.take = excerpt(d, pick(d, c.supraventricular), leads, samples)
	case kind < 0.86:
		s.take = snapshot(d, pick(d, c.snapshots), leads)
	case kind < 0.95:
		s.take, noisy = sketch(d, leads, samples), 0.3
	default:
		s.take, s.rateHz, noisy = synthesise(d, leads, samples), lead.RateHz, 0.25
	}
	spans := s.spans()
	if kind < 0.86 && d.chance(0.1) && len(s.beats) >= 8 {
		first := 1 + d.IntN(len(s.beats)-3)
		s.block(d, first, min(first+int(d.ratio(1, 25)), len(s.beats)-1))
	}
	c.spoil(d, s.take, spans, noisy)
	return s
}

// play runs a scene through leads, and calls the function that start returns after every frame.
func (s scene) play(start func([]*lead.Lead) func()) {
	var leads []*lead.Lead
	for range s.mv {
		l := lead.New(s.rateHz)
		l.RemoveMains(50, 60)
		leads = append(leads, l)
	}
	each := start(leads)
	const lookahead = 12
	frame := int(s.rateHz) / 10
	for from, to := 0, frame+lookahead; to <= len(s.mv[0]); from, to = to, to+frame {
		for i, l := range leads {
			l.Advance(s.mv[i][from:to])
		}
		each()
	}
}

// nearest returns the true beat that is nearest to a sample of the leads, and how many samples after it that is.
func (s scene) nearest(at int64) (beat label, after float64) {
	own := float64(at) * s.rateHz / lead.RateHz
	next, _ := slices.BinarySearchFunc(s.beats, int(own), func(l label, at int) int { return l.at - at })
	after = math.Inf(1)
	for _, near := range s.beats[max(next-1, 0):min(next+1, len(s.beats))] {
		if away := (own - float64(near.at)) * lead.RateHz / s.rateHz; math.Abs(away) < math.Abs(after) {
			beat, after = near, away
		}
	}
	return beat, after
}
