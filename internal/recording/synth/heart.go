package synth

import (
	"math"
	"math/rand/v2"
)

const (
	breathHz = 0.23
	mayerHz  = 0.1 // the slow swing of blood pressure

	// leadInS is more than any wave starts before its beat's peak.
	leadInS = 0.4
	// leadOutS keeps the last QRS complex of a script whole.
	leadOutS = 0.15
)

// heart decides when each beat falls and what it looks like. It draws on its own random numbers,
// so the beats depend on neither the sampling rate nor the noise.
type heart struct {
	cursor
	random *rand.Rand
	// nextS is the time of the next cycle, and infinite after the last.
	nextS     float64
	lastBeatS float64
	// sinceEctopy counts the rhythm's own beats. ectopicsDue more follow before the rhythm resumes at resumeS.
	sinceEctopy, ectopicsDue int
	resumeS                  float64
	waves                    []wave
}

func newHeart(script *Script) *heart {
	h := &heart{cursor: newCursor(script), random: newRandom(script.Seed, heartStream), nextS: leadInS, lastBeatS: math.Inf(-1)}
	h.findSegment()
	return h
}

// cycle adds the next cycle's waves, and returns its beat if it has one.
func (h *heart) cycle() (beat Beat, isBeat bool) {
	segment, atS := h.segment(), h.nextS
	rhythm := &rhythms[segment.Rhythm]
	gain := segment.AmplitudeMV * (1 + 0.03*math.Sin(2*math.Pi*breathHz*atS))
	beat = Beat{At: seconds(atS), Hidden: segment.hides(h.script.Leads)}
	if h.ectopicsDue > 0 {
		beat.Class = h.ectopicCycle(segment, gain)
	} else {
		beat.Class = h.ownCycle(segment, gain)
	}
	if rhythm.hasBeats() {
		h.lastBeatS = atS
	}
	h.findSegment()
	return beat, rhythm.hasBeats()
}

func (h *heart) ownCycle(segment *Segment, gain float64) (class byte) {
	rhythm, atS := &rhythms[segment.Rhythm], h.nextS
	var t timing
	if rhythm.hasBeats() {
		class, t = rhythm.shape.class, rhythm.shape.timing(segment, true)
		h.waves = rhythm.shape.appendBeat(h.waves, atS, gain, t, segment)
	}
	if rhythm.pWaves {
		h.waves = appendP(h.waves, atS+t.onsetS, gain, sinusP, segment)
	}
	if rhythm.spikes {
		h.waves = appendSpike(h.waves, atS+t.onsetS, segment.AmplitudeMV, h.script.RateHz)
	}
	intervalS := h.intervalS(segment)
	h.nextS = atS + intervalS
	if h.sinceEctopy++; h.sinceEctopy == segment.Ectopy.Every-1 {
		h.planEctopy(segment, atS, t)
	}
	return class
}

func (h *heart) intervalS(segment *Segment) float64 {
	rhythm, meanS := &rhythms[segment.Rhythm], segment.meanIntervalS()
	if segment.Rhythm == AtrialFibrillation {
		// The AV node's refractory period, then a gamma-distributed wait for an impulse to get through.
		wait := (h.random.ExpFloat64() + h.random.ExpFloat64() + h.random.ExpFloat64()) / 3
		return meanS * (0.58 + 0.42*min(wait, 3))
	}
	turns := 2 * math.Pi * h.nextS
	swing := rhythm.breathing*math.Sin(breathHz*turns) + rhythm.jitter*(2*math.Sin(mayerHz*turns)+h.random.NormFloat64())
	// Vagal tone, the source of the variability, is withdrawn as the rate rises.
	return meanS * (1 + swing*min(1, meanS/0.8))
}

// planEctopy brings the next beat forward from nextS, after a beat at atS.
func (h *heart) planEctopy(segment *Segment, atS float64, t timing) {
	intervalS := segment.meanIntervalS()
	couplingS := min(0.62*intervalS, 0.6) * (1 + 0.015*h.random.NormFloat64())
	// A ventricular beat leaves the sinus node alone, so its pause is fully compensatory.
	h.ectopicsDue, h.resumeS = 1, h.nextS+intervalS
	switch segment.Ectopy.Kind {
	case PAC:
		couplingS *= 1.1
		h.resumeS = atS + couplingS + 1.08*intervalS
	case Couplet:
		h.ectopicsDue = 2
	case ROnT:
		couplingS = t.tPeakS - ventricular.timing(segment, false).onsetS
	}
	h.nextS = atS + couplingS
}

func (h *heart) ectopicCycle(segment *Segment, gain float64) (class byte) {
	atS, intervalS := h.nextS, segment.meanIntervalS()
	if segment.Ectopy.Kind == PAC {
		shape := rhythms[segment.Rhythm].shape
		t := shape.timing(segment, true)
		h.waves = appendP(shape.appendBeat(h.waves, atS, gain, t, segment), atS+t.onsetS, gain, ectopicP, segment)
		class = 'S'
	} else {
		gain *= 1 + 0.04*h.random.NormFloat64()
		h.waves = ventricular.appendBeat(h.waves, atS, gain, ventricular.timing(segment, false), segment)
		class = 'V'
	}
	h.sinceEctopy = 0
	if h.ectopicsDue--; h.ectopicsDue > 0 {
		h.nextS += min(0.52*intervalS, 0.48)
		return class
	}
	// Sinus impulses that find the ventricles still refractory are lost.
	for h.nextS = h.resumeS; h.nextS < atS+0.95*intervalS; {
		h.nextS += intervalS
	}
	return class
}

// findSegment moves on to the segment in which the next cycle falls.
func (h *heart) findSegment() {
	for !h.isLast() && h.nextS >= h.end.Seconds() {
		before := h.segment()
		h.advance()
		segment, startS := h.segment(), h.start.Seconds()
		if segment.Rhythm == before.Rhythm && segment.BPM == before.BPM && segment.Ectopy == before.Ectopy {
			continue
		}
		h.sinceEctopy, h.ectopicsDue = 0, 0
		if !rhythms[before.Rhythm].hasBeats() {
			startS += leadInS / 2
		}
		h.nextS = max(startS, h.lastBeatS+segment.meanIntervalS())
	}
	if h.isLast() && h.nextS >= h.end.Seconds()-leadOutS {
		h.nextS = math.Inf(1)
	}
}
