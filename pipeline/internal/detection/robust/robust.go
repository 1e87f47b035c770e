// Package robust is the default beat detector. It works in three steps:
//
//  1. Each lead proposes candidates: the knolls of the state machine, and sharp turns of the signal.
//  2. On every lead, a network judges the candidate's shape, and it is compared with the patient's templates.
//  3. A second network weighs the two best leads' evidence against the rhythm so far and the rival candidates.
//
// A candidate that step 3 is unsure of waits for more of the future. That is this detector's search-back.
package robust

import (
	_ "embed"
	"slices"
	"sync"

	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	// A candidate is examined once the signal reaches this far past it, and decided once its rivals
	// up to nearHorizon later have been examined too. Together they keep the delay under a second.
	examineDelay = shapeAfter + alignReach
	nearHorizon  = 65
	farHorizon   = 275

	mergeSamples      = 12 // candidates this close are one
	sameWaveSamples   = 25 // of candidates this close, only the best is decided on
	refractorySamples = 48
	// Past this silence nothing waits, so that no beat can turn up after a pause has been raised.
	maxWaitingSilence = 17 * lead.Second / 10

	// Limits on logits. Beyond the first two, step 3 would never disagree, and is skipped.
	hopeless, certain     = -5, 6
	unsureLow, unsureHigh = -3, 2.5
	anchorEvidence        = 4
)

// Models holds the networks.
type Models struct {
	// Glance is a tiny network that spares Shape the obvious cases.
	Glance, Shape, Decide *nn.Net
}

var (
	//go:embed glance.weights
	glanceWeights []byte
	//go:embed shape.weights
	shapeWeights []byte
	//go:embed decide.weights
	decideWeights []byte
)

// Trained returns the embedded networks.
var Trained = sync.OnceValue(func() Models {
	return Models{nn.MustDecode(glanceWeights), nn.MustDecode(shapeWeights), nn.MustDecode(decideWeights)}
})

// A Teacher sees each input of the networks during training. It answers for any network that is nil.
type Teacher interface {
	// Shape takes the input of Shape, and Glance's logit. GlanceInput gives the part that Glance sees.
	Shape(at int64, input []float32, glance float32) (logit float32)
	Decide(at int64, input []float32) (logit float32)
}

// candidate is a moment at which there may be a beat.
type candidate struct {
	at       int64
	examined bool
	waited   bool
	// looks are from the two best leads, best first. The second is missing if only one can see.
	looks [2]look
	// evidence and likeness sum up the looks: a logit, and a correlation with the templates.
	evidence, likeness float32
}

type detector struct {
	channels []*channel
	ranked   []*channel // best first
	best     *channel   // the lead that times the beats
	looks    []look
	checker  checker
	decide   *nn.Runner
	teacher  Teacher
	admit    detection.Admit

	queue   []candidate // undecided, in order
	decided int64       // the last candidate taken off the queue
	front   int64       // candidates up to here have been examined
	rhythm  rhythm
	gate    gate
	inputs  []float32
}

// New returns the detector. The teacher is nil except in training.
func New(leads []*lead.Lead, admit detection.Admit, models Models, teacher Teacher) detection.Detector {
	start := max(leads[0].MV.End()-examineDelay-nearHorizon, 0)
	d := &detector{admit: admit, checker: newChecker(models, teacher), decide: models.Decide.NewRunner(), teacher: teacher, decided: start - 1, front: start}
	d.rhythm.forget(start)
	for i, l := range leads {
		d.channels = append(d.channels, &channel{lead: l, index: i, scanned: start, unshown: deafBeats, templates: templates{span: newSpan()}})
	}
	d.ranked = slices.Clone(d.channels)
	return d
}

func (d *detector) Settled() int64 { return d.front - nearHorizon - alignReach }

func (d *detector) Detect(dst []detection.Beat) []detection.Beat {
	first := d.channels[0].lead
	if first.Level() == 0 {
		return dst // the state machine is still learning, and will then go over the first seconds
	}
	d.front = first.MV.End() - examineDelay
	d.rankLeads()
	// The best lead goes first: of candidates that merge, the first keeps its time.
	for _, c := range d.ranked {
		c.advance(d.front, d.propose)
	}
	for i := 0; i < len(d.queue) && d.queue[i].at <= d.front; i++ {
		if !d.queue[i].examined {
			d.examine(&d.queue[i])
		}
	}
	taken := 0
	for ; taken < len(d.queue) && d.front-d.queue[taken].at >= nearHorizon; taken++ {
		c := &d.queue[taken]
		logit, decided := d.judge(c, d.queue[taken+1:])
		if !decided {
			break
		}
		d.decided = c.at
		if logit <= 0 {
			d.gate.weigh(logit)
			d.rhythm.reject(c)
		} else if beat, admitted := d.accept(c, logit); admitted {
			dst = append(dst, beat)
		}
	}
	if taken > 0 {
		d.queue = d.queue[:copy(d.queue, d.queue[taken:])]
	}
	d.gate.advance(d)
	return dst
}

func (d *detector) propose(at int64) {
	i := len(d.queue)
	for i > 0 && d.queue[i-1].at > at {
		i--
	}
	if at <= d.decided || i > 0 && at-d.queue[i-1].at <= mergeSamples || i < len(d.queue) && d.queue[i].at-at <= mergeSamples {
		return
	}
	d.queue = slices.Insert(d.queue, i, candidate{at: at})
}

// judge returns the logit that a candidate is a beat, unless it must wait.
func (d *detector) judge(c *candidate, later []candidate) (logit float32, decided bool) {
	const rejected, accepted = -20, 20
	silence := c.at - d.rhythm.lastAt
	if silence < refractorySamples || max(c.looks[0].logit, c.looks[1].logit) < hopeless {
		return rejected, true
	}
	unrivalled, anchored := true, false
	for i := 0; i < len(later) && later[i].examined; i++ {
		rival, after := &later[i], later[i].at-c.at
		if after <= sameWaveSamples && rival.merit() > c.merit() {
			return rejected, true
		}
		if after > sameWaveSamples && after <= nearHorizon && rival.evidence > unsureLow {
			unrivalled = false
		}
		// A plain beat must not be kept waiting behind a doubtful one.
		anchored = anchored || after >= refractorySamples && rival.evidence > anchorEvidence && d.front-rival.at >= nearHorizon
	}
	if unrivalled && c.evidence > certain && c.likeness > familiarCorrelation && silence > nearHorizon {
		return accepted, true
	}
	mayWait := !anchored && d.front-c.at < farHorizon && silence < maxWaitingSilence
	if c.waited && mayWait {
		return 0, false
	}
	d.inputs = d.describe(d.inputs[:0], c, later)
	if d.teacher != nil {
		logit = d.teacher.Decide(c.at, d.inputs)
	}
	if d.decide != nil {
		logit = d.decide.Run(d.inputs)[0]
	}
	c.waited = mayWait && logit > unsureLow && logit < unsureHigh
	return logit, !c.waited
}

func (c *candidate) merit() float32 { return c.evidence + 4*c.likeness }

func (d *detector) accept(c *candidate, logit float32) (_ detection.Beat, admitted bool) {
	shown := &c.looks[0]
	if other := &c.looks[1]; other.seen && shown.logit < unsureHigh && other.logit > shown.logit+2 {
		shown = other
	}
	beat := detection.Beat{At: shown.channel.apex(shown), Lead: shown.channel.index}
	if !d.admit(beat.At) {
		return beat, false
	}
	overdue := c.at-d.rhythm.lastAt > maxWaitingSilence
	d.gate.weigh(logit)
	d.rhythm.accept(c, logit)
	d.gate.accept(beat.At, logit, shown)
	for _, channel := range d.channels {
		switch {
		case c.looks[0].channel == channel:
			channel.learn(&c.looks[0], logit, overdue)
		case c.looks[1].channel == channel:
			channel.learn(&c.looks[1], logit, overdue)
		default:
			if look := channel.look(c.at, &d.checker); look.seen {
				channel.learn(&look, logit, overdue)
			}
		}
	}
	return beat, true
}
