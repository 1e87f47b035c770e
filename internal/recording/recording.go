// Package recording plays the ECG signals of a WFDB, EDF, BDF or text file as an acquire.Source.
// The packages below it are the formats and the synthesiser. They may import acquire and base.
package recording

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tphakala/simd/f32"

	"ecgd/acquire"
	"ecgd/internal/recording/textfile"
)

const (
	blockSamples = 4096

	minRateHz, maxRateHz = textfile.MinRateHz, textfile.MaxRateHz
)

// ErrOption marks an error in the caller's Options rather than in the file.
var ErrOption = errors.New("bad option")

type optionError struct{ error }

func (optionError) Is(target error) bool { return target == ErrOption }

func optionErrorf(format string, values ...any) error {
	return optionError{fmt.Errorf(format, values...)}
}

// Options says how to read a recording. The zero value reads all its ECG leads.
type Options struct {
	// Signals names the signals that are ECG, where their own names mislead.
	Signals []string
	// Leads picks leads, in this order, by their index among the recording's ECG signals.
	Leads []int
	// RateHz is the sampling rate of a text file. Other formats have their own, which it must not contradict.
	RateHz float64
	// Unit stands before the file's own: "V", "mV", "uV" or "counts".
	Unit string
	// Note, if set, is told of each guess, and of each part of the file that is passed over.
	Note func(string)
}

func (o Options) note(format string, values ...any) {
	if o.Note != nil {
		o.Note(fmt.Sprintf(format, values...))
	}
}

func (o Options) validate() error {
	if o.RateHz != 0 && !isReadable(o.RateHz) {
		return optionErrorf("a rate of %g Hz is outside %d to %d Hz", o.RateHz, minRateHz, maxRateHz)
	}
	if unit := foldUnit(o.Unit); o.Unit != "" && unit != "counts" && millivoltsPerUnit[unit] == 0 {
		return optionErrorf("unknown unit %q: choose one of V, mV, uV, counts", o.Unit)
	}
	return nil
}

func isReadable(rateHz float64) bool { return rateHz >= minRateHz && rateHz <= maxRateHz }

// Reader is an open recording.
type Reader struct {
	decoder   decoder
	layout    acquire.Layout
	offsetsMV []float32
	next      int64
	start     time.Time
}

// Open opens a recording; a WFDB record may be named with or without ".hea". Signals that are not ECG are left out.
func Open(path string, options Options) (*Reader, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	c, err := readContents(path, options)
	if err != nil {
		return nil, err
	}
	signals, err := pick(path, c.signals, options)
	if err != nil {
		return nil, err
	}
	for _, s := range signals {
		if !isReadable(s.rateHz) {
			return nil, fmt.Errorf("%s: its rate of %g Hz is outside %d to %d Hz", path, s.rateHz, minRateHz, maxRateHz)
		}
		if options.RateHz != 0 && math.Abs(s.rateHz-options.RateHz) > 0.01 {
			return nil, optionErrorf("%s gives its own rate, %g Hz; leave out --rate", path, s.rateHz)
		}
	}
	applyUnits(signals, options)
	if err := look(c, signals); err != nil {
		return nil, err
	}
	if signals, err = screen(path, signals, options); err != nil {
		return nil, err
	}
	if err := calibrate(path, c, signals, options); err != nil {
		return nil, err
	}
	r := &Reader{start: c.start}
	for _, s := range signals {
		r.layout.Leads, r.offsetsMV = append(r.layout.Leads, acquire.Lead{Name: s.name}), append(r.offsetsMV, s.offsetMV)
	}
	if r.decoder, r.layout.RateHz, err = openAtOneRate(c, signals); err != nil {
		return nil, err
	}
	return r, nil
}

// Layout implements acquire.Source.
func (r *Reader) Layout() acquire.Layout { return r.layout }

// Start returns what the recorder's clock showed at the first sample, as if in UTC: no file names a zone.
// It is in the year 0 if the file gives no date, and zero if it gives no time.
func (r *Reader) Start() time.Time { return r.start }

// Duration returns the length of the whole recording.
func (r *Reader) Duration() time.Duration {
	return time.Duration(float64(r.decoder.Samples()) * float64(time.Second) / r.layout.RateHz)
}

// Read implements acquire.Source.
func (r *Reader) Read(ctx context.Context, block *acquire.Block) error {
	*block = acquire.Block{Start: r.next, MV: block.MV}
	samples, err := 0, ctx.Err()
	if err == nil {
		block.Resize(len(r.layout.Leads), blockSamples)
		samples, err = r.decoder.Read(block.MV)
	}
	block.Resize(len(r.layout.Leads), samples)
	for lead, offset := range r.offsetsMV {
		if offset != 0 {
			f32.AddScalar(block.MV[lead], block.MV[lead], -offset)
		}
	}
	r.next += int64(samples)
	return err
}

// Close closes the recording's files.
func (r *Reader) Close() error { return r.decoder.Close() }
