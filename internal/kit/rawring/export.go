package rawring

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"
)

// ErrNothing is returned by Export if the ring holds no signal between the two times.
var ErrNothing = errors.New("the ring holds nothing from that time")

// Exported describes a file that Export wrote.
type Exported struct {
	Stretch
	Path string
	// Offset is where the file starts in its stream, to which the offsets in messages refer.
	Offset time.Duration
	// Recentred counts the times that a lead drifted out of the file's range.
	Recentred int
}

// Export writes one patient's signal between two times to path: as EDF+ if that ends in .edf, and else as a WFDB record.
// Each further stream gets a file of its own, with -2, -3 and so on in its name. No file is replaced.
func Export(ctx context.Context, dir, patient, path string, from, to time.Time) ([]Exported, error) {
	entries, err := index(dir)
	if err != nil {
		return nil, err
	}
	x := exporter{path: path, from: from, to: to}
	for _, e := range entries {
		if e.Patient == patient && e.first.Before(to) && e.first.Add(segmentSpan+2*pageLength).After(from) {
			if err = errors.Join(ctx.Err(), e.each(func(c *chunk) error { return x.add(e.header, c) })); err != nil {
				break
			}
		}
	}
	if err = errors.Join(err, x.finish()); err == nil && len(x.done) == 0 {
		err = ErrNothing
	}
	return x.done, err
}

type exporter struct {
	path     string
	from, to time.Time
	done     []Exported
	output   *output
}

func (x *exporter) add(h header, c *chunk) error {
	if !x.trim(h, c) {
		return nil
	}
	if x.output == nil || x.output.Stream != h.Stream {
		err := x.finish()
		if err == nil {
			x.output, err = createOutput(x.nextPath(), h, c)
		}
		if err != nil {
			return err
		}
	}
	return x.output.add(c)
}

// trim cuts a chunk down to the times asked for, and reports whether anything is left.
func (x *exporter) trim(h header, c *chunk) bool {
	sampleAt := func(t time.Time) int {
		return int(min(max(math.Round(t.Sub(c.time).Seconds()*h.RateHz), 0), float64(c.Len())))
	}
	first, end := sampleAt(x.from), sampleAt(x.to)
	if first >= end {
		return false
	}
	for lead, mv := range c.MV {
		c.MV[lead] = mv[:copy(mv, mv[first:end])]
	}
	c.Start, c.time = c.Start+int64(first), c.time.Add(h.durationOf(int64(first)))
	return true
}

func (x *exporter) nextPath() string {
	base, extension := x.path, ".hea"
	if given := filepath.Ext(x.path); strings.EqualFold(given, ".edf") {
		base, extension = strings.TrimSuffix(x.path, given), given
	}
	if base = strings.TrimSuffix(base, ".hea"); len(x.done) > 0 {
		base = fmt.Sprintf("%s-%d", base, len(x.done)+1)
	}
	return base + extension
}

func (x *exporter) finish() error {
	if x.output == nil {
		return nil
	}
	o := x.output
	x.output = nil
	if err := o.close(); err != nil {
		return err
	}
	x.done = append(x.done, o.Exported)
	return nil
}
