package waveform

import (
	"cmp"
	"slices"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const twinsFrom, mostLag = 0.9, 14

// sighting is what one lead shows at a detection.
type sighting struct {
	seen, ventricle  bool
	outline          outline
	heightMV, stepMV float32
	// The wave's likeness to the usual beat, and to the detection before.
	likeUsual, likeLast float32
}

// Likeness compares a beat with the usual one, and with the one before or another that is established, each in the lead where they are most alike.
type Likeness struct {
	at          int64
	Usual, Last float32
	// Throughout is the likeness to the usual beat in the lead where it is least.
	Throughout float32
}

// credible reports whether the wave is a twin of the usual beat or of the detection before, as noise seldom is.
func (s *sighting) credible() bool { return max(s.likeUsual, s.likeLast) > twinsFrom }

// Admit reports whether a detection is a beat. It is none if every lead shows only a P wave or an artefact, or if a lead
// that would have shown it does not, and the others show only noise or edges. It is called for each detection, in order.
func (w *Watcher) Admit(at int64) bool {
	var seen, ventricle, denied, marching bool
	for _, v := range w.views {
		s := v.sight(at, w.referenceMV(v, at))
		seen, ventricle = seen || s.seen, ventricle || s.ventricle
		if v.denies(at) {
			denied, marching = true, marching || at-v.twinAt < 2*lead.Second
		}
	}
	// A tug at the time of a beat hides that beat, and stands in for it.
	early := !w.run.On && float32(at-w.lastBeat) < 0.85*w.run.Before
	ventricle = ventricle && (!early || slices.ContainsFunc(w.views, func(v *View) bool { return v.sighting.ventricle && !v.tugged(at) }))
	if seen && (!ventricle || denied && !slices.ContainsFunc(w.views, func(v *View) bool { return v.convinces(at, marching) })) {
		return false
	}
	copy(w.sighted[1:], w.sighted[:])
	w.sighted[0] = Likeness{at: at, Throughout: 1}
	for _, v := range w.views {
		if v.sighting.seen && !v.deaf() {
			like := &w.sighted[0]
			like.Usual, like.Last = max(like.Usual, v.sighting.likeUsual), max(like.Last, v.sighting.likeLast, v.likeEstablished())
			like.Throughout = min(like.Throughout, v.sighting.likeUsual)
		}
	}
	w.noteWitnesses(at)
	w.noteBeat(at)
	return true
}

func (v *View) sight(at int64, referenceMV float32) *sighting {
	s := &v.sighting
	if s.seen = !v.blind(at-waveReach, at+waveReach); !s.seen {
		s.ventricle = false
		return s
	}
	previous := s.outline
	v.lead.Outline(s.outline[:], min(at, v.lead.Smooth.End()-outlineReach-1), outlineStride)
	s.heightMV, s.likeUsual, s.likeLast = s.outline.heightMV(), 0, filter.Likeness(s.outline[:], previous[:])
	if usual := v.shapes.usual(); usual != nil {
		s.likeUsual = filter.Likeness(s.outline[:], usual[:])
		// The beat may have been timed on another lead, or by another of its peaks.
		var shifted outline
		for lag := int64(-mostLag); lag <= mostLag && s.likeUsual < twinsFrom && at+lag+outlineReach < v.lead.Smooth.End(); lag += 2 {
			v.lead.Outline(shifted[:], at+lag, outlineStride)
			s.likeUsual = max(s.likeUsual, filter.Likeness(shifted[:], usual[:]))
		}
	}
	clean := v.waveAt(&v.lead.Clean, at)
	s.stepMV, s.ventricle = clean.stepMV, v.showsVentricle(at, clean, referenceMV, s.likeUsual >= alikeFrom)
	return s
}

// likeEstablished compares the last sighting with the lead's other frequent shapes.
func (v *View) likeEstablished() (like float32) {
	for i := 1; i < len(v.shapes.known) && v.sighting.likeUsual < twinsFrom; i++ {
		if known := &v.shapes.known[i]; known.weightS >= establishedSeconds {
			like = max(like, filter.Likeness(v.sighting.outline[:], known.outline[:]))
		}
	}
	return like
}

// denies reports whether the lead would have shown a beat at the last sighting, and plainly does not.
func (v *View) denies(at int64) bool {
	s := &v.sighting
	onT := at-v.twinAt < captureSamples && s.stepMV < v.usualStepMV/4
	return s.seen && (!s.ventricle || onT) && v.usualMV > smallMV && (s.heightMV < v.usualMV/3 || v.artefactAt > at-2*waveReach) && v.deafness() == lead.None
}

// convinces reports whether the last sighting is a beat even though another lead denies it. While the usual beats
// march on there, it is not enough that the wave repeats itself, as a tremor does.
func (v *View) convinces(at int64, marching bool) bool {
	s := &v.sighting
	twin := s.likeUsual > twinsFrom && v.noSteeperThanUsual(s.stepMV)
	return s.ventricle && (twin || (s.credible() && !marching || v.clearOfNoise(at)) && !v.edgeNear(at))
}

// noSteeperThanUsual tells the usual beat from a spike, which smoothing can make look like it.
func (v *View) noSteeperThanUsual(stepMV float32) bool {
	return v.usualStepMV == 0 || stepMV < 1.6*v.usualStepMV
}

// clearOfNoise reports whether the wave at a sample stands above the last seconds. It must do so further if they were noisy.
func (v *View) clearOfNoise(at int64) bool {
	const memory = 3 * lead.Second
	contrast := float32(3.5)
	if v.lead.Worst(at-memory, at+lead.Second).Grade == lead.Good {
		contrast = 2
	}
	envelope := v.lead.Envelope.Slice(at-memory, min(at+waveReach, v.lead.Envelope.End()))
	return f32.Max(envelope[memory-waveReach:]) > contrast*f32.Mean(envelope)
}

// noteWitnesses notes which leads have shown a beat.
func (w *Watcher) noteWitnesses(at int64) {
	const leastShare = 1.0 / 8
	var credibleMV float32
	for _, v := range w.views {
		if s := &v.sighting; s.ventricle && s.credible() {
			credibleMV = max(credibleMV, s.heightMV)
		}
	}
	for _, v := range w.views {
		s := &v.sighting
		if s.ventricle && s.heightMV >= max(leastShare*credibleMV, min(smallMV, credibleMV/2)) {
			v.noteShown(at)
			if s.likeUsual > twinsFrom {
				v.twinAt, v.usualStepMV = at, min(s.stepMV, cmp.Or(1.02*v.usualStepMV, s.stepMV))
			}
			if s.heightMV > v.tallestMV || at-v.tallestAt > tallestSamples/2 {
				v.tallestMV, v.tallestAt = s.heightMV, at
			}
		} else if s.seen && credibleMV > 0 {
			v.unshown = min(v.unshown+1, 2*deafBeats)
		}
	}
}

// tallestSamples is how long a large complex sets the scale by which P waves are told.
const tallestSamples = 10 * lead.Second

// referenceMV is the height expected of a beat in a lead. One with small beats can have P waves nearly
// as large, so a lead with larger beats raises it.
func (w *Watcher) referenceMV(v *View, at int64) (mv float32) {
	for _, other := range w.views {
		own := other.usualMV
		if at-other.tallestAt < tallestSamples {
			own = max(own, other.tallestMV)
		}
		if other == v {
			mv = max(mv, own)
		} else if !other.deaf() && !other.blind(other.lead.MV.End()-lead.Second, other.lead.MV.End()) {
			mv = max(mv, own/2)
		}
	}
	return mv
}
