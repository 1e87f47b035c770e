package main

import (
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

var episodes = []struct {
	rhythm          synth.Rhythm
	lowBPM, highBPM float64
	pattern         waveform.Pattern
}{
	{synth.Sinus, 100, 280, waveform.Beats},
	{synth.AtrialFibrillation, 50, 180, waveform.Beats},
	{synth.AtrialFlutter, 40, 160, waveform.Beats},
	{synth.Paced, 60, 100, waveform.Beats},
	{synth.VentricularTachycardia, 110, 220, waveform.Tachycardia},
	{synth.VentricularFlutter, 250, 330, waveform.Fibrillation},
	{synth.VentricularFibrillation, 240, 450, waveform.Fibrillation},
	{synth.VentricularFibrillation, 270, 360, waveform.Fibrillation}, // the pace of a tremor
	{synth.PWavesOnly, 50, 140, waveform.Nothing},
	{synth.PacingWithoutCapture, 50, 110, waveform.Nothing},
	{synth.Asystole, 60, 60, waveform.Nothing},
}

const scriptedOnsetS = 12

// scripted returns a synthetic record in which an episode follows an ordinary rhythm. A wide usual beat is much like a fibrillatory wave.
func scripted(d dice) *take {
	kind := pick(d, episodes)
	episode := synth.Segment{Duration: 10 * time.Second, Rhythm: kind.rhythm, BPM: d.between(kind.lowBPM, kind.highBPM)}
	if kind.pattern == waveform.Fibrillation {
		episode.AmplitudeMV = d.ratio(0.3, 2.5)
	}
	if !isVentricular(kind.pattern) && d.chance(0.4) {
		episode.Noise = synth.Noise{MotionMV: d.ratio(0.1, 2), MuscleMV: d.ratio(0.01, 0.5)}
	}
	before := synth.Segment{Duration: scriptedOnsetS * time.Second, BPM: d.between(50, 100)}
	before.Rhythm = pick(d, []synth.Rhythm{synth.Sinus, synth.Sinus, synth.BundleBranchBlock, synth.BundleBranchBlock, synth.Paced})
	t := render(synth.Script{
		RateHz: lead.RateHz,
		Seed:   d.Uint64(), Leads: []string{pick(d, []string{"I", "II"}), pick(d, synth.Leads(8))},
		Segments: []synth.Segment{before, episode},
	})
	t.spans = []span{{samples(scriptedOnsetS), t.len(), kind.pattern}}
	return &t
}
