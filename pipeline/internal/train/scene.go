package main

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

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
		if from.fibrillates(start, start+samples) {
			continue
		}
		var t take
		for _, beat := range from.beats {
			if beat.at >= start && beat.at < start+samples {
				t.beats = append(t.beats, label{beat.at - start, beat.class})
			}
		}
		first, mixed, across := d.IntN(4)/3, d.chance(0.5), d.chance(0.08)
		for i := range leads {
			main, side := from.mv[(first+i)%2][start:][:samples], from.mv[(first+i+1)%2][start:][:samples]
			var share float32
			if across && i == 0 {
				share = t.cancelling(main, side) * float32(d.between(0.85, 1.1))
			} else if mixed {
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

// cancelling returns the share of a second lead that makes a first one's normal complexes least, as in a lead that lies
// across the heart's axis. P waves and ectopic beats are then large beside them.
func (t *take) cancelling(main, side []float32) float32 {
	const reach, most = 13, 3
	product, energy := float32(0), float32(1e-6)
	for _, beat := range t.beats {
		if beat.class == pipeline.Normal && beat.at >= reach && beat.at+reach < len(main) {
			a, b := detrended(main[beat.at-reach:beat.at+reach]), detrended(side[beat.at-reach:beat.at+reach])
			product, energy = product+f32.DotProduct(a, b), energy+f32.SumOfSquares(b)
		}
	}
	return max(-most, min(-product/energy, most))
}

// fibrillates reports whether a stretch touches ventricular flutter or fibrillation, where no beats are labelled.
func (t *take) fibrillates(from, to int) bool {
	return slices.ContainsFunc(t.spans, func(s span) bool { return s.pattern == waveform.Fibrillation && s.overlap(from, to) > 0 })
}

// qrsHeight returns the median height of a lead's complexes, from trough to crest.
func (t take) qrsHeight(index int) float64 {
	const reach = 13
	heights := []float32{}
	for _, beat := range t.beats {
		if mv := t.mv[index]; beat.at >= reach && beat.at+reach < len(mv) {
			low, high := filter.Extremes(mv[beat.at-reach : beat.at+reach])
			heights = append(heights, high-low)
		}
	}
	if len(heights) == 0 {
		return 1
	}
	slices.Sort(heights)
	return max(float64(heights[len(heights)/2]), 0.1)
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

// raiseT makes the T waves tall and peaked, as hyperkalaemia does.
func (t *take) raiseT(d dice) {
	gain := float32(d.between(0.7, 2.5))
	for i, beat := range t.beats[:len(t.beats)-1] {
		from, to := beat.at+samples(0.1), min(beat.at+samples(0.46), t.beats[i+1].at-beforePeak)
		for j := 0; j < len(t.mv) && to > from+samples(0.15) && beat.class != pipeline.Ventricular; j++ {
			f32.AddScaled(t.mv[j][from:to], gain, detrended(t.mv[j][from:to]))
		}
	}
}

// detrended returns a copy of a signal, less the line between its ends.
func detrended(mv []float32) []float32 {
	out, last := make([]float32, len(mv)), len(mv)-1
	for i, x := range mv {
		out[i] = x - mv[0] - (mv[last]-mv[0])*float32(i)/float32(last)
	}
	return out
}

// spoil adds noise to about noisy of the leads, and gives each a new size. It returns the samples in which
// most leads are noisy. harsh is a factor on the chances of steps, tremor, clipping and small beats.
func (c *corpus) spoil(d dice, t take, heights []float64, noisy, harsh float64) (from, to int) {
	together := d.chance(noisy)
	to = t.len()
	if d.chance(0.6) {
		from = d.IntN(to / 2)
		to = min(to, from+int(d.ratio(2*lead.Second, float64(2*to))))
	}
	// A gain of 0.54 of the QRS height is the stress test's 6 dB, and 1.08 its 0 dB.
	strength, rhythmic := d.ratio(0.25, 1.8), d.chance(0.17*harsh)
	for i, mv := range t.mv {
		height := heights[i]
		if together != d.chance(0.12) {
			kind := d.Float64()
			switch {
			case rhythmic && kind < 0.75:
				mix(mv[from:], c.steps(d, to-from), height*strength*d.ratio(1, 2.5))
				mix(mv[from:], c.recorded(d, motion, to-from, 1.4), height*strength*d.ratio(0.05, 0.5))
			case rhythmic:
				mix(mv[from:], tremor(d, to-from), height*strength*d.ratio(0.2, 0.6))
			case kind < 0.75:
				mix(mv[from:], c.recorded(d, motion, to-from, 1.4), height*strength*d.ratio(0.7, 1.4))
			}
			if kind > 0.6 && !rhythmic {
				mix(mv[from:], c.recorded(d, muscle, to-from, 1.4), height*d.ratio(0.1, 1.1))
			}
		}
		if d.chance(0.15) {
			mix(mv, c.recorded(d, wander, len(mv), 1.4), height*d.ratio(0.2, 1.5))
		}
		if d.chance(0.1) {
			mix(mv, pops(d, len(mv)), height)
		}
		hissMV := height * d.ratio(0.001, 0.03)
		if d.chance(0.04) {
			hissMV = height * d.ratio(0.03, 0.3)
		}
		gain, changeAt, change := d.ratio(0.3, 1.6)*max(1, 0.5/height), d.IntN(len(mv)), 1.0
		if d.chance(0.08) {
			change = max(d.ratio(0.08, 8), 0.17/(gain*height))
		} else if d.chance(0.06 * harsh) {
			gain = d.ratio(0.18, 0.4) / height
		}
		mix(mv, hiss(d, len(mv)), hissMV)
		if d.chance(0.05*harsh) || rhythmic && d.chance(0.3) {
			clip(d, mv, t.qrsHeight(i)*d.ratio(0.5, 2))
		}
		f32.Scale(mv, mv, float32(gain))
		f32.Affine(mv[changeAt:], mv[changeAt:], float32(change), mv[changeAt]*float32(1-change))
	}
	return from, from + (to-from)*bit(together)
}

func (t take) heights() (heights []float64) {
	for i := range t.mv {
		heights = append(heights, t.qrsHeight(i))
	}
	return heights
}

// detectionScene draws a scene for the detector.
func (c *corpus) detectionScene(d dice) scene {
	const samples = 40 * lead.Second
	leads := 1 + d.IntN(3)/2
	s := scene{rateHz: 10 * math.Round(d.ratio(20, 33))}
	kind, noisy := d.Float64(), 0.62
	switch {
	case kind < 0.35:
		s.take = excerpt(d, pick(d, c.takes[mitdb]), leads, samples)
	case kind < 0.58:
		s.take = excerpt(d, pick(d, c.takes[svdb]), leads, samples)
	case kind < 0.86:
		s.take = c.snapshot(d, leads)
	case kind < 0.95:
		s.take, noisy = sketch(d, leads, samples), 0.3
	default:
		s.take, s.rateHz, noisy = synthesise(d, leads, samples), lead.RateHz, 0.25
	}
	harsh := 0.2 // with more, the detector doubts and withholds beats in ordinary noise
	switch luck := d.Float64(); {
	case kind >= 0.58 || len(s.beats) < 31:
	case luck < 0.07:
		s.exercise(d)
		harsh, noisy = 3, 0.9
	case luck < 0.12:
		s.fibrillate(d, d.ratio(0.35, 0.7))
	case luck < 0.17:
		s.fibrillate(d, d.ratio(0.7, 1.5))
	case luck < 0.22:
		s.sicken(d)
	}
	if kind < 0.86 && d.chance(0.08) {
		s.raiseT(d)
	}
	heights, due := s.heights(), slices.Clone(s.beats)
	if kind < 0.86 && d.chance(0.15) && len(s.beats) >= 8 {
		first := 1 + d.IntN(len(s.beats)-3)
		s.block(d, first, min(first+int(d.ratio(1, 25)), len(s.beats)-1))
	}
	if kind < 0.95 && d.chance(0.6) {
		s.escape(d, heights)
	}
	if kind < 0.86 && d.chance(0.08) || kind >= 0.86 && kind < 0.95 && d.chance(0.35) {
		s.pace(d, due, heights)
		harsh = 2 // a monitor often clips paced beats
	}
	if leads > 1 && d.chance(0.1) {
		shaken := d.IntN(leads)
		mv := s.mv[shaken][d.IntN(s.len()/2):]
		mix(mv, tremor(d, len(mv)), heights[shaken]*d.ratio(0.3, 3))
	}
	c.spoil(d, s.take, heights, noisy, harsh)
	return s
}

// afterBeat returns how far a sample of the leads lies after the nearest true beat.
func (s scene) afterBeat(at int64) (after float64) {
	own := float64(at) * s.rateHz / lead.RateHz
	next, _ := slices.BinarySearchFunc(s.beats, int(own), func(l label, at int) int { return l.at - at })
	after = math.Inf(1)
	for _, near := range s.beats[max(next-1, 0):min(next+1, len(s.beats))] {
		if away := (own - float64(near.at)) * lead.RateHz / s.rateHz; math.Abs(away) < math.Abs(after) {
			after = away
		}
	}
	return after
}
