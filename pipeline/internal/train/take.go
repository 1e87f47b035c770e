package main

import (
	"math"
	"slices"
	"time"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// label is a true beat.
type label struct {
	at    int
	class pipeline.Class
}

// unsure marks signal that the waveform network does not learn from.
const unsure = waveform.Patterns

// A span labels the samples in [from, to).
type span struct {
	from, to int
	pattern  waveform.Pattern
}

func (s span) overlap(from, to int) int { return max(0, min(s.to, to)-max(s.from, from)) }

func isVentricular(p waveform.Pattern) bool {
	return p == waveform.Tachycardia || p == waveform.Fibrillation
}

// take is a labelled signal at lead.RateHz. What no span covers is ordinary beats.
type take struct {
	mv    [][]float32
	beats []label
	spans []span
	// atrial holds the stretches of atrial fibrillation, and as unsure those of atrial flutter.
	atrial []span
	// acceptable is the verdict of the 2011 challenge, and agreeing holds the leads that show its beats.
	acceptable bool
	agreeing   [][]float32
}

func (t *take) len() int { return len(t.mv[0]) }

func samples(seconds float64) int { return int(math.Round(seconds * lead.RateHz)) }

func toSamples(d time.Duration) int { return int(min(d, 100*time.Hour) / (time.Second / lead.RateHz)) }

// play runs leads that were sampled at rateHz, and calls the function that start returns after every frame.
func play(mv [][]float32, rateHz float64, start func([]*lead.Lead) func()) {
	var leads []*lead.Lead
	for range mv {
		l := lead.New(rateHz)
		l.RemoveMains(50, 60)
		leads = append(leads, l)
	}
	each := start(leads)
	var frames []int // where each one's input begins, and where the last one's ends
	for end := 0; end <= len(mv[0]); end = int(lead.InputFor(int64(len(frames)), rateHz)) {
		frames = append(frames, end)
	}
	from := 0
	for ends := range slices.Chunk(frames[1:], lead.MaxFedFrames) {
		for _, to := range ends {
			for i, l := range leads {
				l.Feed(mv[i][from:to])
			}
			from = to
		}
		for range ends {
			for _, l := range leads {
				l.Step()
			}
			each()
		}
	}
}
