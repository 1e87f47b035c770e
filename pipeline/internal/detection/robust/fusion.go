package robust

import (
	"cmp"
	"slices"

	"ecgd/pipeline/internal/nn"
)

// rankLeads puts the best lead first, and sets aside those that would only add doubt to it.
// Only what the leads show decides, never their order.
func (d *detector) rankLeads() {
	const stickiness = 1.5 // changing the lead shifts the R peak by some milliseconds
	const uselessBelow = 6
	if len(d.channels) == 1 {
		return
	}
	for _, c := range d.channels {
		c.gauge(d.front)
		if c.rank = c.merit(); c == d.best {
			c.rank += stickiness
		}
	}
	slices.SortFunc(d.ranked, func(a, b *channel) int {
		return cmp.Or(cmp.Compare(b.standing, a.standing), cmp.Compare(b.rank, a.rank), cmp.Compare(b.lead.Level(), a.lead.Level()))
	})
	d.best = d.ranked[0]
	// In a silence every lead counts, however poor it has been.
	silent := d.front-d.rhythm.lastAt > maxWaitingSilence
	for _, c := range d.channels {
		c.ignored = !silent && d.best.merit() > max(c.merit()+uselessBelow, 0)
	}
}

// examine looks at a candidate on every lead, and keeps the two looks that count most.
func (d *detector) examine(c *candidate) {
	silent := c.at-d.rhythm.lastAt > maxWaitingSilence
	d.looks = d.looks[:0]
	for _, channel := range d.ranked {
		if l := channel.look(c.at, &d.checker); l.seen {
			channel.doubt += ambiguity(l.logit)
			d.looks = append(d.looks, l)
		}
	}
	d.dropMuteLooks(silent)
	c.examined, c.looks = true, [2]look{{logit: -maxLogit}, {logit: -maxLogit}}
	copy(c.looks[:], d.looks)
	first, second := &c.looks[0], &c.looks[1]
	// In a silence, the second look goes to the lead that sees most.
	for i := 2; silent && i < len(d.looks); i++ {
		if l := &d.looks[i]; l.channel.merit()+l.logit > second.channel.merit()+second.logit {
			*second = *l
		}
	}
	if second.seen && second.channel.ignored {
		*second = look{logit: -maxLogit}
	}
	c.evidence, c.likeness = first.logit, first.bestMatch().correlation()
	if second.seen {
		share := nn.Probability((second.channel.merit() - first.channel.merit()) / 3)
		c.evidence += share * (second.logit - c.evidence)
		c.likeness += share * (second.bestMatch().correlation() - c.likeness)
	}
}

// dropMuteLooks takes the say from leads that show nothing. Such a lead speaks against a beat only while it
// has shown the last ones, and even then not against one that is plain and either familiar or overdue.
func (d *detector) dropMuteLooks(silent bool) {
	var heard, plain bool
	for i := range d.looks {
		if l := &d.looks[i]; !l.mute() {
			heard, plain = true, plain || l.logit > anchorEvidence && (silent || l.bestMatch().correlation() > familiarCorrelation)
		}
	}
	if heard {
		d.looks = slices.DeleteFunc(d.looks, func(l look) bool { return l.mute() && (plain || l.channel.standing < showing) })
	}
}
