// Package strip cuts the ECG around each physiological alarm and each symptom out of the monitor's steps.
package strip

import (
	"math"
	"slices"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

// margin is how far a strip reaches to each side of the moment that its alarm was raised.
const margin = 15 * time.Second

const (
	// A symptom's strip reaches further back, since it takes a while to notice one and find the button.
	beforeMark = time.Minute
	// Marks share a strip for this long, so that a flood of them cannot fill the link and the card.
	markShared = 10 * time.Second
)

const (
	samplePeriod      = time.Second / pipeline.RateHz
	marginSamples     = int64(margin / samplePeriod)
	beforeMarkSamples = int64(beforeMark / samplePeriod)
	// A strip is cut at the end of a step, which can lie a little past the strip's end.
	ringSamples = beforeMarkSamples + marginSamples + pipeline.RateHz
)

// Strip is a stretch of ECG at pipeline.RateHz. Nothing changes it once it is cut, so it may be kept and shared.
type Strip struct {
	// Alarm is the event that raised the strip's alarm. Its ID is 0 in a strip from Latest, and a symptom's has only At.
	Alarm alarms.Event
	// Mark counts the strips of symptoms from 1, and is 0 in any other.
	Mark uint64
	// Start is the offset of the first sample.
	Start time.Duration
	Leads []acquire.Lead
	// MV holds one slice per lead. NaN marks missing signal.
	MV [][]float32
	// Beats holds the strip's beats that had their class when it was cut, withheld ones included.
	Beats []pipeline.Beat
	// Partial is true if the stream's start or end cut the strip short.
	Partial bool
}

// End returns the offset that follows the last sample.
func (s *Strip) End() time.Duration { return s.Start + time.Duration(len(s.MV[0]))*samplePeriod }

// Recorder remembers the last 75 s of one stream. It allocates only to cut a strip,
// and is not safe for concurrent use.
type Recorder struct {
	leads []acquire.Lead
	rings [][]float32
	// next is the index of the first sample that has not been seen.
	next     int64
	beats    []pipeline.Beat
	waiting  []wanted
	lastMark wanted
}

// wanted is a strip whose end is still to come.
type wanted struct {
	alarms.Event
	mark uint64
}

// NewRecorder returns a Recorder for the steps of a source with this layout.
func NewRecorder(layout acquire.Layout) *Recorder {
	const mostBeats = 5 * ringSamples / pipeline.RateHz // at 300 bpm
	r := &Recorder{leads: layout.Leads, beats: make([]pipeline.Beat, 0, mostBeats)}
	for range layout.Leads {
		r.rings = append(r.rings, make([]float32, ringSamples))
	}
	return r
}

// Step takes the next step, and returns the strips that it completes: mostly none.
func (r *Recorder) Step(step *monitor.Step) (finished []*Strip) {
	r.record(step.Frame)
	for _, event := range step.Alarms {
		if event.State == alarms.Raised && !event.Kind.Technical() {
			r.waiting = append(r.waiting, wanted{Event: event})
		}
	}
	for len(r.waiting) > 0 && indexOf(r.waiting[0].At)+marginSamples <= r.next {
		finished = append(finished, r.cutOldestWaiting())
	}
	return finished
}

// Flush returns, as far as they go, the strips that the stream's end leaves unfinished.
func (r *Recorder) Flush() (partial []*Strip) {
	for len(r.waiting) > 0 {
		partial = append(partial, r.cutOldestWaiting())
	}
	return partial
}

// Mark asks for the strip of a symptom at the present step, and returns the Mark that it will have.
func (r *Recorder) Mark(now time.Duration) uint64 {
	if r.lastMark.mark == 0 || now-r.lastMark.At >= markShared {
		r.lastMark = wanted{alarms.Event{At: now}, r.lastMark.mark + 1}
		r.waiting = append(r.waiting, r.lastMark)
	}
	return r.lastMark.mark
}

// Latest returns the half minute that ends with the last step.
func (r *Recorder) Latest() *Strip { return r.cut(r.next-2*marginSamples, r.next) }

func (r *Recorder) record(frame *pipeline.Frame) {
	if len(frame.MV) > 0 {
		r.next = max(r.next, frame.Start-ringSamples)
		for ; r.next < frame.Start; r.next++ { // a caller that skips steps leaves a gap, not old signal
			for _, ring := range r.rings {
				ring[r.next%ringSamples] = float32(math.NaN())
			}
		}
		for lead, mv := range frame.MV {
			copied := copy(r.rings[lead][frame.Start%ringSamples:], mv)
			copy(r.rings[lead], mv[copied:])
		}
		r.next = frame.Start + int64(len(frame.MV[0]))
	}
	if len(frame.Beats) > 0 {
		r.beats = slices.DeleteFunc(r.beats, func(beat pipeline.Beat) bool { return indexOf(beat.At) < r.next-ringSamples })
		r.beats = append(r.beats, frame.Beats...)
	}
}

func (r *Recorder) cutOldestWaiting() *Strip {
	oldest, before := r.waiting[0], marginSamples
	r.waiting = slices.Delete(r.waiting, 0, 1)
	if oldest.mark != 0 {
		before = beforeMarkSamples
	}
	strip := r.cut(indexOf(oldest.At)-before, indexOf(oldest.At)+marginSamples)
	strip.Alarm, strip.Mark = oldest.Event, oldest.mark
	return strip
}

func (r *Recorder) cut(from, to int64) *Strip {
	whole := to - from
	from = max(from, r.next-ringSamples, 0)
	to = max(from, min(to, r.next))
	strip := &Strip{Start: time.Duration(from) * samplePeriod, Leads: r.leads, Partial: to-from < whole}
	for _, ring := range r.rings {
		mv := make([]float32, to-from)
		copied := copy(mv, ring[from%ringSamples:])
		copy(mv[copied:], ring)
		strip.MV = append(strip.MV, mv)
	}
	for _, beat := range r.beats {
		if index := indexOf(beat.At); from <= index && index < to {
			strip.Beats = append(strip.Beats, beat)
		}
	}
	return strip
}

func indexOf(offset time.Duration) int64 { return int64(offset / samplePeriod) }
