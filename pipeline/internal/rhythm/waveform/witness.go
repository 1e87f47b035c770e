package waveform

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A lead is deaf once it has missed so many beats in a row that another lead left no doubt of.
	deafBeats = 2
	// Hum of this RMS, beyond twice that under which a lead last showed a beat, means that an electrode has let go.
	// A lead that has never shown one is allowed less.
	newHumMV, firstHumMV = 0.3, 0.1
)

// witness follows whether a lead's silence says anything of the heart.
type witness struct {
	// unshown rises with each beat that the lead misses, and falls with each that it shows.
	unshown int
	// humLimitMV is 0 until the lead has shown a beat.
	humLimitMV float32
	recovery   recovery
}

func (v *View) noteShown(at int64) {
	v.unshown, v.humLimitMV = max(v.unshown-1, 0), 2*v.lead.HumMV()+newHumMV
	v.recovery.on = v.recovery.on && at < v.recovery.since // the jump itself may pass for a beat
}

func (v *View) deaf() bool { return v.unshown >= deafBeats }

// Deaf returns a bit for each lead that shows nothing at all of the beats of the others.
func (w *Watcher) Deaf() (leads uint32) {
	for i, v := range w.views {
		if v.deaf() && (v.recovery.on || v.sighting.heightMV < faintMV/2) {
			leads |= 1 << i
		}
	}
	return leads
}

// deafness returns why the lead would not show a beat although it is not blind, or None.
func (v *View) deafness() lead.Cause {
	switch {
	case v.recovery.on:
		return lead.Railed
	case v.lead.HumMV() > max(v.humLimitMV, firstHumMV):
		return lead.Mains
	case v.deaf():
		return lead.Weak
	default:
		return lead.None
	}
}

// recovery finds an amplifier that was driven out of its range: the baseline jumps, and then glides back.
// Until it is there, the amplifier passes no beat.
type recovery struct {
	// levels holds the mean of each of the last frames, newest last.
	levels  [12]float32
	next    int64
	on      bool
	since   int64
	glideMV float32 // the last change over a second
	// Where the baseline last turned or stood still.
	glideFrom   int64
	glideFromMV float32
}

// follow takes in the frames before a sample.
func (r *recovery) follow(l *lead.Lead, until int64) {
	// No wave of a beat is this far from the level before it for half a second.
	const jumpMV, jumpFrames, heldFrames = 0.5, 4, 5
	// An amplifier may stay near its rail for a while. Then the glide lasts while it is this steep, over a second.
	const railSamples, leastGlideMV, longest = 2 * lead.Second, 0.01, 20 * lead.Second
	// Breathing turns the baseline sooner than this.
	const longGlide = 5 * lead.Second / 2
	const newest = len(r.levels) - 1
	for ; r.next+lead.FrameSamples <= until; r.next += lead.FrameSamples {
		copy(r.levels[:], r.levels[1:])
		r.levels[newest] = f32.Mean(l.MV.Slice(r.next, r.next+lead.FrameSamples))
		before, held := r.levels[:len(r.levels)-heldFrames-jumpFrames+1], r.levels[len(r.levels)-heldFrames:]
		if filter.Abs(held[0]-before[0]) > jumpMV {
			beforeLow, beforeHigh := filter.Extremes(before)
			heldLow, heldHigh := filter.Extremes(held)
			// A wandering baseline moves as fast after as before.
			if jump := max(heldLow-beforeHigh, beforeLow-heldHigh); jump > jumpMV && jump > 2*(beforeHigh-beforeLow) {
				r.on, r.since = true, r.next
			}
		}
		glide := (r.levels[newest] + r.levels[newest-1] - r.levels[0] - r.levels[1]) / 2
		gliding := filter.Abs(glide) > leastGlideMV && glide*r.glideMV >= 0
		if !gliding {
			r.glideFrom, r.glideFromMV = r.next, r.levels[newest]
		}
		switch r.glideMV = glide; {
		case r.on && r.next-r.since > railSamples:
			r.on = gliding && r.next-r.since < longest
		case !r.on && r.next-r.glideFrom > longGlide && r.next-r.glideFrom < longest && filter.Abs(r.levels[newest]-r.glideFromMV) > 2*jumpMV:
			r.on, r.since = true, r.next-railSamples // its jump was lost in noise
		}
	}
}

// Swaying reports whether every lead's baseline is moving by more than any beat could move it.
func (w *Watcher) Swaying() bool {
	const frames, swayMV = 4, 1
	for _, v := range w.views {
		levels := v.recovery.levels[:]
		var sum float32
		for i := range frames {
			sum += levels[len(levels)-1-i] - levels[i]
		}
		if filter.Abs(sum) < frames*swayMV && !v.deaf() {
			return false
		}
	}
	return true
}
