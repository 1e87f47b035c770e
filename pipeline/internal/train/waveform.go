package main

import (
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm/waveform"
)

func (t *trainer) trainWaveform() files {
	holter, monitors := slices.Concat(t.takes[mitdb], t.takes[svdb]), t.takes[cinc2015]
	arrests := slices.Concat(t.takes[cudb], t.takes[vfdb])
	var set learn.Set
	// Each patient has the same chance, however long the record.
	for _, source := range []struct {
		name                string
		strips, everyFrames int
		draw                func(dice) strip
	}{
		{"Holter records", 5200, 9, anywhere(holter)},
		{"monitors", 8800, 9, anywhere(monitors)},
		{"before alarms", 5200, 6, beforeAlarms(monitors)},
		{"hand-held records", 4800, 9, anywhere(t.takes[cinc2017])},
		{"around arrests", 2400, 9, anywhere(arrests)},
		{"VT in Holter records", 1800, 4, inEpisodes(holter, waveform.Tachycardia)},
		{"VT around arrests", 1800, 4, inEpisodes(arrests, waveform.Tachycardia)},
		{"VT on monitors", 7200, 4, inEpisodes(monitors, waveform.Tachycardia)},
		{"VF", 5600, 4, inEpisodes(slices.Concat(arrests, monitors, holter), waveform.Fibrillation)},
		{"spliced VT", 4800, 4, spliced(holter, pipeline.Ventricular, 5, 13)},
		{"spliced salvos", 2000, 4, spliced(holter, pipeline.Ventricular, 2, longestSalvo)},
		{"couplets", 1800, 4, after(holter, 2, isPVC)},
		{"fast conducted beats", 2000, 4, after(holter, 5, isFastConducted)},
		{"spliced normal runs", 2400, 4, spliced(holter, pipeline.Normal, 5, 13)},
		{"scripts", 6400, 9, func(d dice) strip { r := scripted(d); return cut(d, r, samples(scriptedOnsetS+1), r.len()) }},
	} {
		set.Join(t.gather(source.name, source.strips, func(d dice) learn.Set {
			e := source.draw(d)
			if e.from >= len(e.mv) {
				return learn.Set{}
			}
			swamped := t.disturb(d, &e)
			return e.windows(d, source.everyFrames, swamped)
		}))
	}
	layers := []learn.Shape{
		{Kernel: 8 * waveform.Channels, Stride: 2 * waveform.Channels, Outputs: 16},
		{Kernel: 5, Stride: 3, Outputs: 16}, {Kernel: 4, Stride: 2, Outputs: 32}, {Kernel: 4, Stride: 2, Outputs: 32},
	}
	net := t.fit(set, learn.Options{Layers: append(layers, learn.Dense(32, int(waveform.Patterns))...), Epochs: 8, Rate: 0.005, Decay: 0.1})
	return files{"rhythm/waveform/network.weights": net.Encode()}
}

func anywhere(records []take) func(dice) strip {
	return func(d dice) strip {
		r := pick(d, records)
		from := min(samples(10), r.len()/2) + d.IntN(max(1, r.len()-samples(20)))
		return cut(d, &r, from, from+samples(12))
	}
}

// beforeAlarms takes the last seconds of the challenge's records, where a monitor was fooled.
func beforeAlarms(records []take) func(dice) strip {
	return func(d dice) strip {
		r := pick(d, records)
		alarm := min(r.len(), samples(300))
		return cut(d, &r, alarm-samples(9), alarm)
	}
}

func inEpisodes(records []take, pattern waveform.Pattern) func(dice) strip {
	return func(d dice) strip {
		for {
			r := pick(d, records)
			if spans := slices.DeleteFunc(slices.Clone(r.spans), func(s span) bool { return s.pattern != pattern }); len(spans) > 0 {
				s := pick(d, spans)
				from := s.from + samples(1.3)
				if d.chance(0.6) {
					from += d.IntN(max(1, s.to-from-samples(4)))
				}
				return cut(d, &r, from, min(from+samples(5), s.to+samples(1)))
			}
		}
	}
}

// after takes the 2.5 s from the last of so many beats in a row that all pass a test.
func after(records []take, count int, passes func(beat, before label) bool) func(dice) strip {
	return func(d dice) strip {
		for {
			r := pick(d, records)
			beats := r.beats[d.IntN(len(r.beats)):]
			for i, run := 1, 0; i < len(beats); i++ {
				if run = (run + 1) * bit(passes(beats[i], beats[i-1])); run == count {
					return cut(d, &r, beats[i].at, beats[i].at+samples(2.5))
				}
			}
		}
	}
}

func isPVC(beat, _ label) bool { return beat.class == pipeline.Ventricular }

func isFastConducted(beat, before label) bool {
	return beat.class != pipeline.Ventricular && beat.at-before.at < samples(0.5)
}

func spliced(records []take, class pipeline.Class, fewest, most int) func(dice) strip {
	return func(d dice) strip {
		for {
			r := pick(d, records)
			if models := lone(r.beats, class); len(models) >= 3 {
				from := pick(d, models) + samples(d.between(3, 6))
				if e := cut(d, &r, from, from+samples(10)); e.spliceRun(d, class, fewest+d.IntN(most-fewest+1)) {
					return e
				}
			}
		}
	}
}

// magnifyEpisode makes a ventricular episode dwarf the usual beat, as noise often does, so that size alone condemns nothing.
func (e *strip) magnifyEpisode(gain float64) {
	episode := e.spans[slices.IndexFunc(e.spans, func(s span) bool { return isVentricular(s.pattern) })]
	if mv := e.mv[min(episode.from, len(e.mv)):min(episode.to, len(e.mv))]; len(mv) > 1 {
		f32.AddScaled(mv, float32(gain-1), detrended(mv))
	}
}

// disturb may add noise to a strip, and reports whether that buries its beats.
func (c *corpus) disturb(d dice, e *strip) (swamped bool) {
	ventricular := slices.ContainsFunc(e.spans, func(s span) bool { return isVentricular(s.pattern) })
	if ventricular && d.chance(0.25) {
		e.magnifyEpisode(d.ratio(1.2, 3))
	}
	mv, sizeMV := e.mv[max(0, e.from-samples(d.ratio(1, 16))):], spread(e.mv[e.from:])
	addRecorded := func(mv []float32, rmsMV float64) {
		noise := c.recorded(d, pick(d, []int{motion, motion, motion, motion, motion, motion, motion, muscle, muscle, wander}), len(mv), 2)
		mix(mv, noise, rmsMV/spread(noise))
	}
	switch luck := d.Float64(); {
	case ventricular && luck < 0.3:
		addRecorded(mv, sizeMV*d.ratio(0.08, 0.45))
	case ventricular:
	case luck > 0.97: // a standstill
		from := max(e.from-samples(2.3), 1)
		for i := from; i < len(e.mv); i++ {
			e.mv[i] = 0.98 * e.mv[i-1]
		}
		addRecorded(e.mv[from:], d.ratio(0.015, 0.15))
		e.spans = []span{{from, len(e.mv), waveform.Nothing}}
	case luck < 0.3:
		ratio := d.ratio(0.3, 6)
		addRecorded(mv, sizeMV*ratio)
		swamped = ratio > 2
	case luck < 0.36 && len(e.spans) == 0:
		mix(mv, tremor(d, len(mv)), sizeMV*d.ratio(0.5, 3))
	case luck < 0.38 && len(e.spans) == 0:
		ratio := d.ratio(2, 10)
		mix(mv, c.steps(d, len(mv)), sizeMV*ratio)
		addRecorded(mv, sizeMV*ratio*d.ratio(0.02, 0.2))
	}
	if d.chance(0.06) { // a pacemaker that does not sense the rhythm
		var due []label
		for at, interval := 0, samples(d.between(0.5, 1.1)); at < len(e.mv); at += interval {
			due = append(due, label{at, pipeline.Unclassified})
		}
		(&take{mv: [][]float32{e.mv}}).pace(d, due, []float64{3 * sizeMV})
	}
	// Every pattern clips and shrinks at times, so that neither says anything.
	if d.chance(0.1) {
		clip(d, e.mv, spread(e.mv[e.from:])*d.ratio(1.2, 4))
	}
	if d.chance(0.08) && sizeMV > 0.1 {
		f32.Scale(e.mv, e.mv, float32(d.ratio(0.4, 0.7)))
	}
	if d.chance(0.5) {
		mix(e.mv, hiss(d, len(e.mv)), d.ratio(0.001, 0.012))
	}
	return swamped
}
