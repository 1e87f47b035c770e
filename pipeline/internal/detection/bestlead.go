package detection

import (
	"ecgd/pipeline/internal/signal/lead"
)

// bestLead runs a Method on every lead, and reports the beats of one.
// It stays with a lead until another is clearly better. The leads' order plays no part.
type bestLead struct {
	leads    []*lead.Lead
	methods  []Method
	lastBeat []int64
	current  int
	reported int64 // the last beat passed on
	found    []Beat
	gates    []gate
	admit    Admit
}

// OnBestLead makes a Detector of a single-lead Method, gated by the noise estimator.
func OnBestLead(leads []*lead.Lead, admit Admit, newMethod func(*lead.Lead) Method) Detector {
	b := &bestLead{leads: leads, admit: admit, lastBeat: make([]int64, len(leads)), reported: -RefractorySamples}
	for _, l := range leads {
		b.methods, b.gates = append(b.methods, newMethod(l)), append(b.gates, gate{lead: l})
	}
	return b
}

func (b *bestLead) Detect(dst []Beat) []Beat {
	b.choose()
	for i, method := range b.methods {
		b.found = method.Detect(b.found[:0])
		for _, beat := range b.found {
			if b.leads[i].Worst(beat.At-lead.Ms(100), beat.At+lead.Ms(100)).Blind() {
				continue // the edge of a gap or a rail
			}
			b.lastBeat[i] = beat.At
			b.gates[i].see(beat.At)
			if i == b.current && beat.At-b.reported >= RefractorySamples*3/4 && b.admit(beat.At) {
				beat.Lead, b.reported = i, beat.At
				dst = append(dst, beat)
			}
		}
	}
	return dst
}

func (b *bestLead) choose() {
	if len(b.leads) == 1 {
		return
	}
	settled := b.leads[0].Scanned()
	for _, method := range b.methods {
		settled = min(settled, method.Settled())
	}
	best, bestRank := b.current, b.rank(b.current, settled)
	stays := b.reported >= 0
	for i, l := range b.leads {
		if rank := b.rank(i, settled); rank < bestRank || rank == bestRank && !stays && l.Level() > b.leads[best].Level() {
			best, bestRank, stays = i, rank, false
		}
	}
	b.current = best
}

// rank orders the leads. One that is silent while another is clean and beating has lost its beats.
func (b *bestLead) rank(i int, settled int64) int {
	const beating, blurred, silent, noisy, blind = 0, 1, 2, 3, 4
	switch grade := b.gates[i].condition(settled).Grade; {
	case b.leads[i].Worst(settled-lead.Second/2, settled+lead.Second).Blind():
		return blind
	case grade == lead.Unusable:
		return noisy
	case settled-b.lastBeat[i] > 2*lead.Second:
		return silent
	case grade == lead.Degraded:
		return blurred
	default:
		return beating
	}
}

func (b *bestLead) Settled() int64 { return b.methods[b.current].Settled() }

func (b *bestLead) Condition() lead.Condition { return b.gates[b.current].condition(b.Settled()) }

func (b *bestLead) Trusted(beat Beat) bool {
	return b.gates[beat.Lead].pass(beat.At)
}
