// Package adaptive is the default beat classifier. It needs no labels from the patient.
//
// On each lead it groups the beats into families by shape, and takes as normal the family that is
// frequent, on time and least ventricular in form. A network then classes each beat by its timing, and
// by how it and its family differ from the normal one on the two cleanest leads.
package adaptive

import (
	"cmp"
	_ "embed"
	"math"
	"slices"
	"sync"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// Classes names the outputs of the Class network.
const Classes = "NSVFQ"

// The outputs of the Origin network.
const (
	Conducted = iota
	Ventricular
	Paced
)

// Models holds the networks.
type Models struct {
	// Origin judges one complex on one lead, knowing nothing of the patient.
	Origin *nn.Net
	Class  *nn.Net
}

var (
	//go:embed origin.weights
	originWeights []byte
	//go:embed class.weights
	classWeights []byte
)

// Trained returns the embedded networks.
var Trained = sync.OnceValue(func() Models {
	return Models{nn.MustDecode(originWeights), nn.MustDecode(classWeights)}
})

// A Teacher is shown the inputs of the first network that is nil. The classifier's answers are then meaningless.
type Teacher func(input []float32)

type classifier struct {
	origin, class *nn.Runner
	teacher       Teacher
	channels      []*channel
	seeing        []*channel
	timing        timing
	habit         habit
	paroxysm      paroxysm
	inputs        []float32
}

// New returns the classifier. The teacher is nil except in training.
func New(leads []*lead.Lead, models Models, teacher Teacher) classes.Classifier {
	c := &classifier{origin: models.Origin.NewRunner(), class: models.Class.NewRunner(), teacher: teacher}
	for _, l := range leads {
		c.channels = append(c.channels, &channel{lead: l, beat: beatShape{slopes: filter.NewLags(shapePoints, maxLag, qrsFrom)}})
	}
	return c
}

func (c *classifier) Classify(beat classes.Beat) classes.Verdict {
	c.timing.take(beat)
	c.seeing = c.seeing[:0]
	for i, channel := range c.channels {
		if (beat.Deaf>>i&1 == 0 || i == beat.Lead) && !channel.lead.Worst(beat.At-lead.Ms(100), beat.At+lead.Ms(100)).Blind() {
			channel.read(beat.At)
			c.seeing = append(c.seeing, channel)
		}
	}
	if len(c.seeing) == 0 {
		return classes.Verdict{Class: 'Q'}
	}
	if c.origin == nil {
		for _, channel := range c.seeing {
			c.teacher(channel.beat.originInput(c.inputs[:0]))
		}
		return classes.Verdict{}
	}
	slices.SortFunc(c.seeing, func(a, b *channel) int {
		return cmp.Or(cmp.Compare(a.scatter, b.scatter), cmp.Compare(a.beat.unrest, b.beat.unrest))
	})
	plain := c.timing.onTime()
	routine := c.timing.notEarly()
	for _, channel := range c.seeing {
		channel.recognise()
		plain, routine = plain && channel.plainlyNormal(), routine && channel.likeNormal()
	}
	verdict := classes.Verdict{Class: 'N', WidthSamples: c.seeing[0].beat.width}
	if !plain && routine && c.habit.holds() {
		plain, verdict.Class = true, c.habit.class
	}
	for _, channel := range c.seeing {
		// A plain beat is like its family, whose origin is known.
		if channel.origin = channel.families[channel.normal].origin; !plain {
			c.inputs = channel.beat.originInput(c.inputs[:0])
			channel.origin = originOf(c.origin.Run(c.inputs))
		}
		if c.timing.fast() || !plain {
			verdict.WidthOdds += channel.widthOdds() / float32(len(c.seeing))
		}
	}
	if !plain {
		var margin float32
		if verdict.Class, margin = c.decide(); routine {
			// The patient's own beat, on time, is a bundle branch block however wide it is, unless it is very fast.
			if verdict.Class == 'V' && !c.timing.veryFast() {
				verdict.Class = 'N'
			}
			c.habit.note(verdict.Class, margin)
		}
	}
	pAgreement := max(c.seeing[0].pAgreement, c.seeing[min(1, len(c.seeing)-1)].pAgreement)
	if c.paroxysm.take(&c.timing, verdict.Class, beat.Trusted, pAgreement, c.pLikeness) && verdict.Class == 'N' {
		verdict.Class = 'S'
	}
	for _, channel := range c.seeing {
		channel.learn(&c.timing, beat)
	}
	c.timing.learn(c.seeing[0].kin == c.seeing[0].normal)
	return verdict
}

// pLikeness is the mean correlation of the beat's P wave with the normal family's.
func (c *classifier) pLikeness() (mean float32) {
	for _, channel := range c.seeing {
		mean += channel.beat.shape(channel.normalLag).levelCorrelation(&channel.families[channel.normal].shape, pFrom, pTo)
	}
	return mean / float32(len(c.seeing))
}

// decide returns the likeliest class, and its lead in logits.
func (c *classifier) decide() (class byte, margin float32) {
	c.inputs = c.timing.describe(c.inputs[:0])
	first := len(c.inputs)
	if c.inputs = c.seeing[0].describe(c.inputs); len(c.seeing) > 1 {
		c.inputs = append(c.seeing[1].describe(c.inputs), 2)
	} else { // a single lead stands in for the second too
		c.inputs = append(append(c.inputs, c.inputs[first:]...), 1)
	}
	c.inputs = c.seeing[min(1, len(c.seeing)-1)].describeAtria(c.seeing[0].describeAtria(c.inputs))
	c.inputs = c.timing.describePause(c.inputs)
	if c.class == nil {
		c.teacher(c.inputs)
		return 0, 0
	}
	best, second := float32(math.Inf(-1)), float32(0)
	for i, logit := range c.class.Run(c.inputs) {
		if logit > best {
			class, best, second = Classes[i], logit, best
		} else {
			second = max(second, logit)
		}
	}
	return class, best - second
}

// habit spares the networks the beats that are like the normal family and not early,
// once they have classed several such beats alike and with ease.
type habit struct {
	class           byte
	streak, skipped int
}

func (h *habit) note(class byte, margin float32) {
	const easyMargin = 4
	if class != h.class || margin < easyMargin {
		*h = habit{class: class}
	}
	h.streak, h.skipped = min(h.streak+1, averagedBeats), 0
}

func (h *habit) holds() bool {
	const minStreak, maxSkipped = 5, 12
	h.skipped = min(h.skipped+1, maxSkipped+1)
	return h.streak >= minStreak && h.skipped <= maxSkipped && (h.class == 'N' || h.class == 'Q')
}

// origin holds the logits of a ventricular and of a paced origin, each against a conducted one.
type origin struct{ ventricular, paced float32 }

func originOf(logits []float32) origin {
	const limit = 7
	return origin{
		max(-limit, min(logits[Ventricular]-logits[Conducted], limit)),
		max(-limit, min(logits[Paced]-logits[Conducted], limit)),
	}
}
