package robust

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A beat is published above the first logit, or in noise above the second: 73 % and 94 % sure.
	calmLogit, noisyLogit = 1, 2.75
	// Doubt is the expected number of wrong decisions in the last 2.5 s or so.
	calmDoubt, unusableDoubt = 0.3, 0.8

	// A silence is quiet while the signal stays below these fractions of a beat.
	quietEnvelopeOfBeat, quietSharpOfBeat = 0.2, 0.3
	quietEnvelope                         = 0.8 * lead.MinLevel
)

type verdict struct {
	at    int64
	logit float32
	twin  bool // of the usual beat, as noise seldom is
}

// gate joins the paper's noise estimator with the detector's own confidence.
type gate struct {
	verdicts [32]verdict // of the newest beats
	next     int
	// likeness is the median correlation of the last beats with their templates,
	// and flagged the share of the last seconds that the estimator found noisy.
	likeness, flagged float32
	correlations      filter.Recent
	doubt             float32 // a decaying sum of the chances that a decision was wrong
	condition         lead.Condition
}

func (g *gate) weigh(logit float32) { g.doubt += ambiguity(logit) }

func (g *gate) accept(at int64, logit float32, shown *look) {
	g.verdicts[g.next], g.next = verdict{at, logit, shown.logit > certain && shown.usual.twin()}, (g.next+1)%len(g.verdicts)
	g.correlations.Add(shown.bestMatch().correlation())
	g.likeness = g.correlations.Median()
}

func (g *gate) advance(d *detector) {
	g.doubt = fade(g.doubt)
	at := max(d.Settled(), 0)
	c := d.ranked[0]
	estimate := c.lead.Worst(at, at+1)
	for i := 1; i < len(d.ranked) && estimate.Blind(); i++ {
		if other := d.ranked[i].lead.Worst(at, at+1); !other.Blind() {
			c, estimate = d.ranked[i], other
		}
	}
	if g.flagged = fade(g.flagged); estimate.Grade > lead.Good {
		g.flagged += 1 - doubtDecayPerFrame
	}
	// The estimator also reacts to ectopic beats and large P and T waves. Noise lasts, and blurs the usual beats.
	noisy := g.flagged > 0.5 && g.likeness < undistortedCorrelation
	silent := at-d.rhythm.sureAt > maxWaitingSilence
	switch {
	case estimate.Blind():
		g.condition = estimate
	case g.doubt > unusableDoubt || silent && !c.quiet(at):
		g.condition = lead.Condition{Grade: lead.Unusable, Cause: c.lead.NoiseCause()}
	case g.doubt > calmDoubt || c.lead.Disturbance() != lead.None && !silent || noisy:
		g.condition = lead.Condition{Grade: lead.Degraded, Cause: c.lead.NoiseCause()}
	default:
		g.condition = lead.Condition{}
	}
}

// quiet reports whether a beat would have stood out in the second before a sample.
func (c *channel) quiet(at int64) bool {
	envelope := f32.Mean(c.lead.Envelope.Slice(at-lead.Second, at))
	return envelope < max(quietEnvelopeOfBeat*c.beatEnvelope, quietEnvelope) &&
		(c.beatSharp == 0 || f32.Mean(c.lead.Sharp.Slice(at-lead.Second, at)) < quietSharpOfBeat*c.beatSharp)
}

func (d *detector) Condition() lead.Condition { return d.gate.condition }

func (d *detector) Trusted(beat detection.Beat) bool {
	near := d.channels[beat.Lead].lead.Worst(beat.At-detection.RefractorySamples, beat.At+detection.RefractorySamples)
	needed := float32(calmLogit)
	if near.Grade == lead.Unusable || d.gate.doubt > calmDoubt {
		needed = noisyLogit
	}
	for _, v := range d.gate.verdicts {
		if v.at == beat.At && (v.logit > needed || v.twin && v.logit > calmLogit) {
			return !near.Blind()
		}
	}
	return false
}
