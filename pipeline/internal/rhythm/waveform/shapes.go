package waveform

import (
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	outlineSlopes = 16
	outlineStride = positionSamples
	// outlineReach is how far an outline reads to each side: 128 ms.
	outlineReach = outlineSlopes * outlineStride / 2

	alikeFrom = 0.8
	// A shape's weight is the time for which it has carried the rhythm, of about the last minute.
	memorySeconds      = 60
	establishedSeconds = 3
	// A beat counts for the interval before it, so that early beats weigh less than the rhythm's own.
	longestCredit = 1.2
)

// outline is the slope of the signal around a beat.
type outline [outlineSlopes]float32

// heightMV returns the height from trough to crest.
func (o *outline) heightMV() float32 {
	var level, low, high float32
	for _, slope := range o {
		level += slope
		if level < low {
			low = level
		} else if level > high {
			high = level
		}
	}
	return high - low
}

func (o *outline) steepest() float32 {
	low, high := filter.Extremes(o[:])
	return max(-low, high)
}

type shape struct {
	outline outline
	weightS float32
}

// shapes remembers what one lead's beats look like. The first is the patient's usual beat.
type shapes struct {
	known  [4]shape
	lastAt int64
}

// usual returns the patient's usual beat, or nil before there is one.
func (s *shapes) usual() *outline {
	if s.known[0].weightS < establishedSeconds {
		return nil
	}
	return &s.known[0].outline
}

// find returns the index of the heaviest known shape that a beat resembles, or -1.
func (s *shapes) find(o *outline) int {
	for i := range s.known {
		if filter.Likeness(o[:], s.known[i].outline[:]) >= alikeFrom {
			return i
		}
	}
	return -1
}

// learn adds a beat to the shape at an index or, for -1, puts it in the place of the lightest.
func (s *shapes) learn(o *outline, index int, at int64) {
	credit := min(float32(at-s.lastAt)/lead.Second, longestCredit)
	s.lastAt = at
	for i := range s.known {
		s.known[i].weightS *= 1 - credit/memorySeconds
	}
	if index < 0 {
		index = len(s.known) - 1
		s.known[index] = shape{outline: *o}
	}
	known := &s.known[index]
	known.weightS += credit
	for i, x := range o {
		known.outline[i] += (x - known.outline[i]) / 8
	}
	for ; index > 0 && s.known[index].weightS > s.known[index-1].weightS; index-- {
		s.known[index], s.known[index-1] = s.known[index-1], s.known[index]
	}
}
