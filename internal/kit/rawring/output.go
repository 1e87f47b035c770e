package rawring

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"ecgd/internal/recording/edf"
	"ecgd/internal/recording/wfdb"
)

const (
	// Both formats hold ±32.767 mV, and electrodes add up to ±300 mV of their own. So a lead that starts,
	// or comes back, further than maxStartMV from 0 is shifted to 0. The analysis does the same.
	maxStartMV = 10
	maxMV      = 32
	// A lead that drifts out of range is shifted too, behind a gap that keeps the step from passing for a beat.
	gapSeconds = 0.06
)

// output is a file that is being exported.
type output struct {
	Exported
	header header
	file   interface {
		Write(mv [][]float32) error
		Close() error
	}
	// edf is file, if that takes annotations.
	edf *edf.Writer

	first, next int64
	leads       []centring
	// note is the condition that has held since sample noteStart.
	note      string
	noteStart int64
}

func createOutput(path string, h header, first *chunk) (*output, error) {
	o := &output{header: h, first: first.Start, next: first.Start, leads: make([]centring, len(h.Leads))}
	o.Exported = Exported{Stretch: Stretch{h.Stream, h.Patient, h.Leads, first.time, first.time}, Path: path, Offset: h.durationOf(first.Start)}
	record, isWFDB := strings.CutSuffix(path, ".hea")
	for _, taken := range []string{path, record + ".dat"} {
		if _, err := os.Lstat(taken); err == nil {
			return nil, fmt.Errorf("%s already exists; remove it, or choose another name", taken)
		}
	}
	var err error
	if isWFDB {
		o.file, err = wfdb.Create(record, h.RateHz, h.Leads)
	} else {
		o.edf, err = edf.Create(path, edf.Info{Start: first.time.Local(), RateHz: h.RateHz, Leads: h.Leads, Equipment: "ecgd"})
		o.file = o.edf
	}
	if err != nil {
		return nil, err
	}
	return o, nil
}

func (o *output) add(c *chunk) error {
	if err := o.fillTo(c.Start); err != nil {
		return err
	}
	note := c.Fault
	if c.Off != 0 {
		note = "Lead off: " + strings.Join(c.Off.Names(), ", ")
	}
	o.annotate(note)
	return o.write(c.MV)
}

// fillTo stands in for what the ring lacks.
func (o *output) fillTo(index int64) error {
	for o.next < index {
		o.annotate("Not recorded")
		missing := make([][]float32, len(o.leads))
		for lead := range missing {
			missing[lead] = slices.Repeat([]float32{float32(math.NaN())}, int(min(index-o.next, 4096)))
		}
		if err := o.write(missing); err != nil {
			return err
		}
	}
	return nil
}

func (o *output) write(mv [][]float32) error {
	for lead := range mv {
		o.Recentred += o.leads[lead].apply(mv[lead], int(gapSeconds*o.header.RateHz))
	}
	o.next += int64(len(mv[0]))
	o.To = o.From.Add(o.header.durationOf(o.next - o.first))
	return o.file.Write(mv)
}

func (o *output) annotate(note string) {
	if note == o.note {
		return
	}
	if o.edf != nil && o.note != "" {
		o.edf.Annotate(o.header.durationOf(o.noteStart-o.first), o.header.durationOf(o.next-o.noteStart), o.note)
	}
	o.note, o.noteStart = note, o.next
}

func (o *output) close() error {
	o.annotate("")
	return o.file.Close()
}

// centring keeps one lead within a file's range.
type centring struct {
	shiftMV float32
	// untilGap counts the unusable samples that would make a gap, after which the shift may change.
	untilGap int
	blanking bool
}

// apply returns how often the lead left the range.
func (c *centring) apply(mv []float32, gapSamples int) (departures int) {
	for i, value := range mv {
		distance := math.Abs(float64(value - c.shiftMV))
		switch {
		case c.untilGap == 0:
			if c.blanking = false; distance > maxStartMV {
				c.shiftMV = value
			}
		case distance > maxMV && !c.blanking:
			c.blanking, c.untilGap = true, gapSamples
			departures++
		}
		if c.blanking || math.IsNaN(distance) {
			mv[i], c.untilGap = float32(math.NaN()), max(c.untilGap-1, 0)
		} else {
			mv[i], c.untilGap = value-c.shiftMV, gapSamples
		}
	}
	return departures
}
