package robust

import (
	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	peakReach = 14 // a sharp turn is the largest this near
	// Candidates are at least these fractions of the recent beats' heights.
	minSharpOfBeat, minKnollOfBeat = 0.22, 0.2
	minEnvelope                    = 0.7 * lead.MinLevel

	doubtDecayPerFrame = 0.96 // about 2.5 s
)

// A lead that has not shown so many beats in a row is deaf.
const deafBeats = 2

// standing sorts the leads before their merit does, since a lead that shows nothing has no noise either.
type standing uint8

const (
	blind standing = iota
	deaf
	showing
)

// channel is what the detector knows of one lead.
type channel struct {
	lead    *lead.Lead
	index   int
	scanned int64
	// frameSharp holds the largest sharpness of each recent frame, of those before the sample noted.
	frameSharp [18]float32
	noted      int64

	templates templates
	// The median heights of recent beats, and 0 before the first.
	beatSharp, beatEnvelope    float32
	sharpHeights, knollHeights filter.Recent
	// clarity is the mean logit of the recent beats' shapes, and doubt a decaying sum of all shapes' ambiguity.
	clarity, doubt float32
	// unrest is how far the envelope is above what beats explain. It shows noise before the two above do.
	unrest float32
	// unshown counts the last beats that the lead has not shown. It starts deaf.
	unshown      int
	standing     standing
	rank         float32
	ignored      bool
	plainAt      int64 // the last shape that was plainly a beat
	twinLogit    float32
	twinsToSpare int
}

// merit ranks the leads.
func (c *channel) merit() float32 { return c.clarity - 2*c.doubt - 6*c.unrest }

// gauge updates what the leads are ranked by.
func (c *channel) gauge(front int64) {
	const window, explained = 150, 0.6
	switch {
	case c.lead.Worst(front, front+1).Blind():
		c.standing = blind
	case c.unshown >= deafBeats:
		c.standing = deaf
	default:
		c.standing = showing
	}
	if c.beatEnvelope > 0 {
		c.unrest = clamp(f32.Mean(c.lead.Envelope.Last(window))/c.beatEnvelope-explained, 0, 2)
	}
}

// advance takes in the lead's new samples, and proposes its candidates up to a little past front.
func (c *channel) advance(front int64, propose func(at int64)) {
	c.noteSharpness()
	c.doubt = fade(c.doubt)
	if c.lead.Worst(front, front+1).Blind() {
		c.clarity, c.scanned = 0, front
		return
	}
	if c.ignored {
		c.scanned = front
		return
	}
	c.proposeTurns(front, propose)
	c.scanned = front + 1

	level := c.lead.Level()
	if c.beatEnvelope > 0 {
		level = min(level, c.beatEnvelope)
	}
	for _, knoll := range c.lead.Knolls {
		if knoll.Height >= max(minKnollOfBeat*level, minEnvelope) && knoll.At > front-3*lead.Second {
			propose(max(c.sharpest(knoll.At), 0))
		}
	}
}

func (c *channel) proposeTurns(front int64, propose func(at int64)) {
	sharp := c.lead.Sharp.Slice(c.scanned-peakReach, front+peakReach+1)
	least := minSharpOfBeat * c.scale()
	for i, x := range sharp[peakReach : len(sharp)-peakReach] {
		if x <= least {
			continue
		}
		around, at := sharp[i:i+2*peakReach+1], c.scanned+int64(i)
		if x > around[peakReach-1] && x >= around[peakReach+1] && x >= f32.Max(around) && c.lead.Envelope.At(at) >= minEnvelope {
			propose(at)
		}
	}
}

func (c *channel) noteSharpness() {
	const frames = int64(len(c.frameSharp))
	end := c.lead.Sharp.End()
	for at := max(c.noted, end-frames*lead.FrameSamples); at < end; at += lead.FrameSamples {
		c.frameSharp[uint64(at/lead.FrameSamples)%uint64(frames)] = f32.Max(c.lead.Sharp.Slice(at, at+lead.FrameSamples))
	}
	c.noted = end
}

// scale is the sharpness of a beat. After a drop in amplitude, the largest wave nearby sets it.
func (c *channel) scale() float32 {
	scale := f32.Max(c.frameSharp[:])
	if c.beatSharp > 0 {
		return min(scale, c.beatSharp)
	}
	return scale
}

// sharpest returns the sharpest sample within alignReach.
func (c *channel) sharpest(near int64) int64 {
	return near - alignReach + int64(f32.MaxIdx(c.lead.Sharp.Slice(near-alignReach, near+alignReach+1)))
}

// learn takes in a beat that was accepted with this logit.
func (c *channel) learn(l *look, logit float32, overdue bool) {
	c.clarity += (clamp(l.logit, -6, 8) - c.clarity) / 5
	if l.envelope >= lead.MinLevel {
		c.unshown = 0
	} else if logit > unsureHigh {
		c.unshown = min(c.unshown+1, deafBeats)
	}
	if logit < unsureHigh || l.logit < hopeless {
		return
	}
	// A far smaller beat after a silence is an escape, and more are to come.
	if overdue && l.logit > unsureHigh && l.sharp < c.beatSharp/3 {
		c.sharpHeights.Fill(l.sharp)
		c.knollHeights.Fill(l.envelope)
	}
	c.sharpHeights.Add(l.sharp)
	c.knollHeights.Add(l.envelope)
	c.beatSharp, c.beatEnvelope = c.sharpHeights.Median(), c.knollHeights.Median()
	c.templates.learn(c.lead, l)
}

// apex returns the R peak of a beat. Its template knows that better than one noisy complex does.
func (c *channel) apex(l *look) int64 {
	if match := l.bestMatch(); match.correlation() > kinCorrelation {
		return max(l.at+match.lag+match.apexOffset, 0)
	}
	return c.lead.Apex(l.at)
}

// fade is a frame's decay. It ends at 0, since a product alone would stick at a subnormal number, which is slow.
func fade(sum float32) float32 {
	if sum < 1e-9 {
		return 0
	}
	return sum * doubtDecayPerFrame
}

func clamp(x, low, high float32) float32 { return max(low, min(x, high)) }
