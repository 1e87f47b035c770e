package robust

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// describe appends the input of the Decide network.
func (d *detector) describe(dst []float32, c *candidate, later []candidate) []float32 {
	dst = d.describeLook(d.describeLook(dst, &c.looks[0]), &c.looks[1])
	dst = append(dst, c.evidence, c.likeness, root(d.gate.doubt), float32(min(d.front-c.at, farHorizon)))
	dst = d.rhythm.describe(dst, c)
	for _, within := range [...][2]int64{{sameWaveSamples, refractorySamples}, {refractorySamples, 2 * refractorySamples}, {2 * refractorySamples, farHorizon}} {
		var best *candidate
		for i := 0; i < len(later) && later[i].examined; i++ {
			rival := &later[i]
			// Of two that are both plain beats, the nearer says more.
			if after := rival.at - c.at; after > within[0] && after <= within[1] && (best == nil || best.evidence < anchorEvidence && rival.merit() > best.merit()) {
				best = rival
			}
		}
		dst = d.rhythm.describeRival(dst, c, best)
	}
	return dst
}

// logRatio is 0 while the reference is unknown.
func logRatio(x, reference float32) float32 {
	if reference <= 0 {
		return 0
	}
	return log(clamp(x/reference, 0.02, 20))
}

func (d *detector) describeLook(dst []float32, l *look) []float32 {
	var inputs [19]float32
	if l.seen {
		const around = 90
		c := l.channel
		inputs = [...]float32{
			1, l.logit, c.clarity, root(c.doubt),
			logRatio(l.sharp, c.beatSharp), logRatio(l.envelope, c.beatEnvelope), logRatio(l.sharp, l.envelope),
			logRatio(f32.Mean(c.lead.Sharp.Slice(l.at-around, l.at+around)), c.beatSharp),
			logRatio(f32.Mean(c.lead.Envelope.Slice(l.at-2*around, l.at)), c.beatEnvelope),
			// Size in millivolts counts only where it tells a P wave from a beat.
			logRatio(min(l.envelope, 6*lead.MinLevel), lead.MinLevel),
			l.usual.bend, l.usual.slope, filter.Abs(logRatio(l.usual.gain, 1)), root(l.usual.weight),
			l.other.bend, l.other.slope, filter.Abs(logRatio(l.other.gain, 1)), root(l.other.weight),
			root(1.01 - l.bestMatch().correlation()),
		}
	}
	return append(dst, inputs[:]...)
}

func (r *rhythm) describe(dst []float32, c *candidate) []float32 {
	interval := logSeconds(c.at - r.lastAt)
	// Counting from the last sure beat bridges missed and false ones.
	cycles := float64(c.at-r.sureAt) / lead.Second / math.Exp(float64(r.typical))
	inPhase := closeness(float32(cycles-max(math.Round(cycles), 1)) / 1.5)
	return append(dst,
		interval, min(interval, -0.9), r.typical, interval-r.typical, closeness(interval-r.typical),
		closeness(interval-r.intervals[0]), closeness(interval-r.intervals[1]), closeness(interval-r.intervals[2]),
		r.intervals[0]-r.typical, r.intervals[1]-r.typical, r.precedent(interval), r.precedent(r.typical),
		inPhase, float32(min(cycles, 4)), r.irregularity(1), r.irregularity(2), float32(r.beats),
		min(r.lastLogit, 8), r.lastEvidence, r.passedOver, logRatio(c.looks[0].sharp, r.lastSharp),
	)
}

// describeRival says how a later candidate fits the rhythm, both if c is a beat and if it is not.
func (r *rhythm) describeRival(dst []float32, c, rival *candidate) []float32 {
	inputs := [10]float32{-maxLogit}
	if rival != nil && rival.evidence > hopeless {
		with, without := logSeconds(rival.at-c.at), logSeconds(rival.at-r.lastAt)
		inputs = [...]float32{
			rival.evidence, rival.likeness, logRatio(rival.looks[0].sharp, c.looks[0].sharp),
			with - r.typical, closeness(with - r.typical), r.precedent(with), closeness(with - logSeconds(c.at-r.lastAt)),
			closeness(without - r.typical), r.precedent(without),
			closeness(without - r.typical - math.Ln2), // a compensatory pause
		}
	}
	return append(dst, inputs[:]...)
}
