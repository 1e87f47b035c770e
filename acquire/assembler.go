package acquire

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"ecgd/acquire/internal/chip"
)

const (
	outputHz     = 500
	outputPeriod = time.Second / outputHz
	blockLength  = 40 * time.Millisecond
	// A batch of readings from a slow chip makes a little more than a block's length.
	maxBlockSamples = int(blockLength/outputPeriod) + 4

	// A straight line over 10 ms takes little from a QRS complex, and adds none.
	bridgedSamples = 5

	// Short losses add up to a signal that is mostly invented. Each lost sample adds lossWeight to a debt,
	// and each that arrives pays 1 off, so the debt grows while over a fifth are lost.
	lossWeight  = 4
	raggedDebt  = 200
	faultRagged = "over a fifth of the samples are lost; check the Pi's load, the SPI and DRDY wiring, and source.spi_hz"
)

var unusable = float32(math.NaN())

// assembler turns readings into blocks: it fills holes, voids what cannot be trusted,
// resamples to 500 Hz and adds the derived leads.
type assembler struct {
	layout  Layout
	wiring  *wiring
	leads   []measuredLead
	derived []derivedLead
	period  time.Duration
	// overRange holds each lead's fault.
	overRange []string

	// distrust counts, for each lead, the samples until the chip's filter has forgotten a bad one.
	distrust        [chip.MaxChannels]int
	settlingSamples int
	// leftOut is that of the latest reading.
	leftOut Electrodes

	debt   int64
	ragged bool

	// readings are yet to be used. Once ended is set, no more will come.
	readings []reading
	ended    bool
	// coming is the reading in hand. Before it come so many missing samples, with the condition gap.
	coming     sample
	inHand     bool
	missing    int64
	bridged    bool
	gap        condition
	nextIndex  int64
	heldAtEnd  int
	window     interpolator
	nextOutput int64
}

// newAssembler returns an assembler for the first of the wiring's leads.
func newAssembler(w *wiring, leads int, driver chip.Driver) *assembler {
	a := &assembler{
		layout: Layout{RateHz: outputHz}, wiring: w, leads: w.leads[:leads],
		period: driver.Period(), settlingSamples: driver.SettlingSamples(),
	}
	for n := range windowSamples {
		a.window.push(&sample{at: time.Duration(n-windowSamples) * a.period, mv: noSignal()})
	}
	if leads >= 2 {
		a.derived = derivedLeads
		if w.board.ThirdLead {
			a.leads, a.derived = append(slices.Clone(a.leads), leadIII), derivedLeads[1:]
		}
	}
	for _, lead := range a.leads {
		a.layout.Leads = append(a.layout.Leads, Lead{Name: lead.name, Derived: lead == leadIII, spare: lead == leadIII})
		a.overRange = append(a.overRange, overRangeFault(lead))
	}
	for _, lead := range a.derived {
		a.layout.Leads = append(a.layout.Leads, Lead{Name: lead.name, Derived: true})
	}
	return a
}

func overRangeFault(lead measuredLead) string {
	return fmt.Sprintf("lead %s is over range; renew its electrodes, and check its cable", lead.name)
}

func noSignal() (mv [chip.MaxChannels]float32) {
	for i := range mv {
		mv[i] = unusable
	}
	return mv
}

// give fills block from the readings, and reports whether they sufficed for a sample.
func (a *assembler) give(block *Block) bool {
	block.Resize(len(a.layout.Leads), maxBlockSamples)
	block.Start = a.nextOutput
	samples := 0
	for at := time.Duration(block.Start) * outputPeriod; samples < maxBlockSamples && a.reach(at); at += outputPeriod {
		now := a.window.conditionAt(at)
		if samples > 0 && now != (condition{block.Off, block.Fault}) {
			break
		}
		block.Off, block.Fault = now.off, now.fault
		a.window.write(block.MV[:len(a.leads)], samples, at)
		samples++
	}
	a.nextOutput += int64(samples)
	block.Resize(len(a.layout.Leads), samples)
	for n, mv := range block.MV[len(a.leads):] {
		for i := range mv {
			mv[i] = a.derived[n].ofI*block.MV[0][i] + a.derived[n].ofII*block.MV[1][i]
		}
	}
	return samples > 0
}

// reach moves the window to a time, if the readings go that far.
func (a *assembler) reach(at time.Duration) bool {
	for !a.window.covers(at) {
		switch {
		case a.missing > 0:
			a.pushMissing()
		case a.inHand:
			a.window.push(&a.coming)
			a.inHand = false
		case len(a.readings) > 0:
			a.takeReading(&a.readings[0])
			a.readings = a.readings[1:]
		case a.ended && a.heldAtEnd < windowSamples/2:
			a.window.push(&sample{at: a.window.newest().at + a.period, mv: noSignal(), condition: a.coming.condition})
			a.heldAtEnd++
		default:
			return false
		}
	}
	return true
}

func (a *assembler) takeReading(r *reading) {
	a.missing, a.nextIndex, a.inHand = r.index-a.nextIndex, r.index+1, true
	a.bridged = a.missing <= bridgedSamples && r.faultBefore == ""
	a.gap = condition{a.coming.off, r.faultBefore}
	if time.Duration(a.missing)*a.period >= silenceTimeout {
		a.gap.fault = cmp.Or(r.faultBefore, faultMissed)
	}
	a.coming.at, a.coming.fault = r.at, r.fault
	if a.gap.fault == "" && a.isRagged() {
		a.coming.fault, a.gap.fault, a.bridged = faultRagged, faultRagged, false
	}
	if a.coming.fault != "" {
		a.coming.mv = noSignal()
		return
	}
	a.coming.off = a.wiring.detached(r.frame.Off)
	a.takeLeads(r.frame.MV, a.wiring.electrodesOn(r.leftOut))
}

// takeLeads voids what the electrodes and the chip's switches have spoilt.
func (a *assembler) takeLeads(channels [chip.MaxChannels]float32, leftOut Electrodes) {
	off, switched := a.coming.off, leftOut^a.leftOut
	a.leftOut = leftOut
	// Until a detached limb has been left out, it upsets the right-leg drive, and so every lead.
	upset := off&limbs&^leftOut != 0 || switched&leftOut != 0 || a.wiring.cable()&limbs&^leftOut == 0
	borrowed := a.wiring.board.ThirdLead && leftOut&RA != 0
	for i, lead := range a.leads {
		mv, spoilt := channels[i], off&(lead.positive|lead.negative) != 0
		switch {
		case lead.isChest():
			spoilt = off&lead.positive != 0 || switched != 0
		case lead == leadI:
			spoilt = spoilt || borrowed
		case lead == leadIII && borrowed:
			mv = channels[0]
		case lead == leadIII:
			mv, spoilt = channels[1]-channels[0], spoilt || a.distrust[0]+a.distrust[1] > 0
		}
		switch {
		case upset || spoilt:
			mv, a.distrust[i] = unusable, a.settlingSamples
		case math.IsNaN(float64(mv)):
			a.distrust[i] = a.settlingSamples
			// A lead that is only making do is explained by the electrode that it lacks.
			if makesDo := lead.isChest() && leftOut != 0 || lead == leadIII && borrowed; !makesDo {
				a.coming.fault = cmp.Or(a.coming.fault, a.overRange[i])
			}
		case a.distrust[i] > 0:
			mv = unusable
			a.distrust[i]--
		}
		a.coming.mv[i] = mv
	}
}

// isRagged counts the coming sample and those missing before it. Once the debt is too high, it must be paid off in full.
func (a *assembler) isRagged() bool {
	a.debt = min(max(a.debt+lossWeight*a.missing-1, 0), raggedDebt)
	a.ragged = a.debt == raggedDebt || a.ragged && a.debt > 0
	return a.ragged
}

// pushMissing adds the first of the missing samples, which lie evenly up to the coming one.
func (a *assembler) pushMissing() {
	last := a.window.newest()
	s := sample{at: last.at + (a.coming.at-last.at)/time.Duration(a.missing+1), mv: noSignal(), condition: a.gap}
	if a.bridged {
		s.condition = last.condition
		for i := range a.leads {
			s.mv[i] = last.mv[i] + (a.coming.mv[i]-last.mv[i])/float32(a.missing+1)
		}
	}
	a.window.push(&s)
	a.missing--
}
