package lead

import (
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
)

// prepare filters all the frames that were fed, since vector instructions gain little on one.
func (l *Lead) prepare() {
	n := len(l.queue) * FrameSamples
	raw, mv := l.intake.peek(n), l.MV.ahead(2, n)
	l.notches.Apply(mv[2:], raw)
	l.band.Apply(l.Clean.ahead(0, n), mv[2:])
	if !l.OnlyShown {
		l.measureInterference(raw, mv)
		l.prepareEnvelope(n)
		l.prepareSharpness(n)
	}
	l.intake.discard(n)
}

// measureInterference takes the fed frames before and after the notches, the latter with two samples of their past.
func (l *Lead) measureInterference(raw, mv []float32) {
	steps := l.scratch(0, len(raw)+1)
	f32.Sub(steps, mv[1:], mv)
	for i := range l.queue {
		from, to := i*FrameSamples, (i+1)*FrameSamples
		l.queue[i].mainsPower = filter.SquaredDistance(raw[from:to], mv[from+2:]) / FrameSamples
		l.queue[i].musclePower = filter.SquaredDistance(steps[from:to], steps[from+1:]) / FrameSamples
	}
}

// scratch returns one of two buffers, with n samples of no meaning.
func (l *Lead) scratch(which, n int) []float32 {
	l.scratches[which] = slices.Grow(l.scratches[which][:0], n)[:n]
	return l.scratches[which]
}
