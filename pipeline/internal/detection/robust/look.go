package robust

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	alignReach = 12
	maxLogit   = 10
	// After a twin of the usual beat has passed, so many more get its logit unasked.
	sparedTwins = 7
)

// look is what one lead shows at a candidate.
type look struct {
	seen    bool
	channel *channel
	at      int64
	logit   float32
	// The heights of the sharpness and the envelope.
	sharp, envelope float32
	// The likeness to the most frequent template, and to the best of the others.
	usual, other match
}

func (l *look) bestMatch() match {
	if l.other.correlation() > l.usual.correlation() {
		return l.other
	}
	return l.usual
}

// mute reports whether the lead shows no wave that could be one of its beats.
func (l *look) mute() bool { return l.envelope < max(lead.MinLevel, l.channel.beatEnvelope/8) }

func (c *channel) look(near int64, checker *checker) look {
	l := look{channel: c, logit: -maxLogit}
	if c.lead.Worst(near-lead.Ms(80), near+lead.Ms(80)).Blind() {
		return l
	}
	l.seen, l.at = true, c.sharpest(near)
	if l.sharp, l.envelope = c.lead.Sharp.At(l.at), c.lead.Envelope.At(l.at); l.envelope < minEnvelope/2 || c.onFlank(&l, near) {
		return l
	}
	c.assess(&l, checker)
	if l.logit > anchorEvidence {
		c.plainAt = l.at
	}
	return l
}

// onFlank reports whether a look has only reached the foot of a complex that lies beyond it, and has its own candidate.
// Another lead's noise can lead there, and the foot would then be learned as a beat.
func (c *channel) onFlank(l *look, near int64) bool {
	const steeper = 3
	if shift := l.at - near; shift == alignReach || shift == -alignReach {
		return f32.Max(c.lead.Sharp.Slice(l.at+shift-alignReach, l.at+shift+alignReach)) > steeper*l.sharp
	}
	return false
}

// assess compares a look with the templates, and gives it its logit. The networks take most of the time, so each is
// spared what it all but never disagrees on.
func (c *channel) assess(l *look, checker *checker) {
	calm, learning := c.doubt < calmDoubt, checker.shapeNet == nil
	beatSized := l.sharp > c.beatSharp/2
	if beatSized {
		l.usual, l.other = c.templates.compare(c.lead, l.at)
	}
	twin := !learning && calm && l.usual.twin()
	if twin && c.twinsToSpare > 0 {
		l.logit, c.twinsToSpare = c.twinLogit, c.twinsToSpare-1
		return
	}
	glance := checker.glance(c.lead, l.at)
	if !learning && (glance < glanceLow || calm && glance < -2 && c.pOrT(l)) {
		l.logit, l.usual, l.other = max(min(glance, 1.5*hopeless), -maxLogit), match{}, match{}
		return
	}
	if !beatSized {
		l.usual, l.other = c.templates.compare(c.lead, l.at)
	}
	match := l.bestMatch()
	familiar := match.weight > 3 && match.gain > 0.5 && match.gain < 2 &&
		(glance > 0 && match.correlation() > familiarCorrelation || calm && glance > 2.5 && match.correlation() > kinCorrelation)
	if learning || glance <= glanceHigh && !familiar {
		l.logit = clamp(checker.study(l.at, glance), -maxLogit, maxLogit)
		return
	}
	if l.logit = clamp(glance, certain+1, maxLogit); twin {
		c.twinLogit, c.twinsToSpare = l.logit, sparedTwins
	}
}

// pOrT reports whether a wave has the size of a P wave, or the size and place of a T wave.
func (c *channel) pOrT(l *look) bool {
	return l.sharp < c.beatSharp/2 && (l.envelope < c.beatEnvelope/5 || l.envelope < c.beatEnvelope/2 && l.at-c.plainAt < lead.Ms(380))
}

// ambiguity is the chance that going by a logit's sign is wrong.
func ambiguity(logit float32) float32 {
	if filter.Abs(logit) >= certain {
		return 0
	}
	return nn.Probability(-filter.Abs(logit))
}
