package main

import (
	"math"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/signal/lead"
)

// The databases hold no rate of 250 bpm, no standstill with P waves and none of the geometric
// waves of a patient simulator. These two kinds of generated scene supply them.

// wave is one deflection, placed relative to the R peak. Its width is at the base, in seconds.
type wave struct {
	offset, width, height float64
	profile               func(x float64) float64 // over -1 to 1
}

func bell(x float64) float64     { return math.Exp(-x * x * 4.5) }
func triangle(x float64) float64 { return max(0, 1-math.Abs(x)) }
func dome(x float64) float64     { return math.Cos(math.Pi / 2 * min(math.Abs(x), 1)) }

func (w wave) draw(mv []float32, seconds, gain float64) {
	centre, reach := (seconds+w.offset)*lead.RateHz, w.width/2*lead.RateHz
	for i := max(int(centre-1.5*reach), 0); i <= int(centre+1.5*reach) && i < len(mv); i++ {
		mv[i] += float32(gain * w.height * w.profile((float64(i)-centre)/reach))
	}
}

// complexOf returns a QRS complex and its T wave, for a heart that beats every rr seconds.
func complexOf(d dice, rr float64, wide bool) []wave {
	profile, width := pick(d, []func(float64) float64{bell, bell, triangle}), d.between(0.04, 0.115)
	tHeight := d.between(-0.4, 0.6)
	if d.chance(0.3) && rr > 0.45 {
		tHeight = d.between(0.6, 1.4)
	}
	if wide {
		profile, width, tHeight = bell, min(d.between(0.12, 0.22), 0.7*rr), -d.between(0.2, 0.7)
	}
	waves := []wave{{0, width, 1, profile}}
	if d.chance(0.75) {
		waves = append(waves, wave{-0.42 * width, 0.6 * width, -d.ratio(0.02, 0.3), profile}, wave{0.45 * width, 0.7 * width, -d.ratio(0.05, 1), profile})
	}
	squeeze := min(math.Sqrt(rr), 1.15)
	t := wave{d.between(0.22, 0.34) * squeeze, d.between(0.24, 0.42) * squeeze, tHeight, bell}
	if d.chance(0.35) {
		t.width, t.profile = max(0.7*t.width, 0.16*squeeze), dome
	}
	return append(waves, t)
}

// sketch draws beats from geometric waves, in up to three stretches of different rhythm.
func sketch(d dice, leads, samples int) (t take) {
	for range leads {
		t.mv = append(t.mv, make([]float32, samples))
	}
	p := wave{-d.between(0.12, 0.22), d.between(0.1, 0.18), d.between(0.03, 0.28), bell}
	if d.chance(0.3) {
		p.width, p.profile = d.between(0.08, 0.12), dome
	}
	rr, ectopy := 60/d.ratio(28, 260), d.ratio(0.01, 0.4)*float64(d.IntN(2))
	var normal, ectopic [][]wave
	wide := d.chance(0.35)
	for range leads {
		normal, ectopic = append(normal, complexOf(d, rr, wide)), append(ectopic, complexOf(d, min(rr, 0.6), true))
	}
	jitter, ectopicGain := d.ratio(0.003, 0.2), d.sign()*d.ratio(0.35, 2.5)
	const length = 40
	episodeFrom, episode := d.between(-5, length), d.IntN(4)
	episodeTo, fastRR := episodeFrom+d.ratio(2, 40), 60/d.between(120, 260)
	for at, early := d.Float64()*rr, false; at < float64(samples)/lead.RateHz; {
		inEpisode := at > episodeFrom && at < episodeTo
		standstill, fast := inEpisode && episode < 2, inEpisode && episode == 2
		for i, mv := range t.mv {
			waves, gain := normal[i], 1.0
			if early || fast {
				waves, gain = ectopic[i], ectopicGain
			} else if !standstill || episode == 0 {
				p.draw(mv, at, min(1, rr/0.5))
			}
			for j := 0; j < len(waves) && !standstill; j++ {
				waves[j].draw(mv, at, gain)
			}
		}
		if !standstill {
			t.beats = append(t.beats, label{int(at * lead.RateHz), pipeline.Unclassified})
		}
		next := rr * math.Exp(jitter*d.NormFloat64())
		switch {
		case fast:
			next = fastRR
		case early:
			next, early = 1.35*next, false
		case rr > 0.45 && !standstill && d.chance(ectopy):
			next, early = max(0.62*min(next, 1), 0.3), true
		}
		at += max(next, 0.22)
	}
	return t
}

// escape lets a slow ventricular rhythm, often a small one, take over in each silence.
func (t *take) escape(d dice, heights []float64) {
	interval, size, beats := 60/d.between(18, 45), d.ratio(0.15, 1), t.beats
	var waves [][]wave
	var gains []float64
	for _, height := range heights {
		waves, gains = append(waves, complexOf(d, 1, true)), append(gains, d.sign()*max(size*height*d.ratio(0.7, 1.4), 0.3))
	}
	t.beats = nil
	for i, beat := range beats {
		t.beats = append(t.beats, beat)
		end := t.len()
		if i+1 < len(beats) {
			end = beats[i+1].at
		}
		for at := beat.at + samples(interval*d.between(1, 1.5)); at < end-samples(0.9); at += samples(interval * d.ratio(0.97, 1.03)) {
			t.beats = append(t.beats, label{at, pipeline.Ventricular})
			for j, mv := range t.mv {
				for _, w := range waves[j] {
					w.draw(mv, float64(at)/lead.RateHz, gains[j])
				}
			}
		}
	}
}

// synthesise plays a random script on the project's synthesiser.
func synthesise(d dice, leads, samples int) take {
	script := synth.Script{RateHz: lead.RateHz, Seed: d.Uint64()}
	all := synth.Leads(8)
	for _, i := range d.Perm(len(all))[:leads] {
		script.Leads = append(script.Leads, all[i])
	}
	rhythms := []synth.Rhythm{
		synth.Sinus, synth.Sinus, synth.Sinus, synth.BundleBranchBlock, synth.AtrialFibrillation, synth.AtrialFlutter, synth.Paced,
		synth.VentricularTachycardia, synth.Asystole, synth.PWavesOnly, synth.PacingWithoutCapture,
	}
	for i := range 3 {
		segment := synth.Segment{Duration: time.Duration(samples) * time.Second / lead.RateHz / 3, Rhythm: pick(d, rhythms[:7+4*min(i, 1)])}
		switch {
		case segment.Rhythm == synth.VentricularTachycardia:
			segment.BPM = d.between(110, 250)
		case segment.Rhythm == synth.Sinus && d.chance(0.5):
			segment.BPM = d.ratio(30, 250)
		case segment.Rhythm == synth.Sinus:
			segment.BPM = d.between(50, 100)
			segment.Ectopy = synth.Ectopy{Kind: pick(d, []synth.Ectopic{synth.PVC, synth.PAC, synth.Couplet, synth.ROnT}), Every: 2 + d.IntN(6)}
		}
		script.Segments = append(script.Segments, segment)
	}
	return render(script)
}

func render(script synth.Script) (t take) {
	source, err := synth.New(script)
	if err == nil {
		t.mv, err = readAll(source)
	}
	if err != nil {
		panic(err) // the scripts are this program's own
	}
	for _, beat := range source.Beats() {
		t.beats = append(t.beats, label{toSamples(beat.At), pipeline.Class(beat.Class)})
	}
	return t
}
