package recording

import (
	"errors"
	"io"
	"math"
	"slices"

	"ecgd/internal/base/resample"
)

// openAtOneRate streams signals at the highest of their rates.
func openAtOneRate(c contents, signals []signal) (source decoder, rateHz float64, err error) {
	for _, s := range signals {
		rateHz = max(rateHz, s.rateHz)
	}
	if !slices.ContainsFunc(signals, func(s signal) bool { return s.rateHz != rateHz }) {
		source, err = c.open(signals)
		return source, rateHz, err
	}
	m := &mixedRates{samples: math.MaxInt64}
	for _, s := range signals {
		source, err := c.open([]signal{s})
		if err != nil {
			return nil, 0, errors.Join(err, m.Close())
		}
		m.samples = min(m.samples, int64(math.Round(float64(source.Samples())*rateHz/s.rateHz)))
		m.leads = append(m.leads, resampledLead{
			source: source, resampler: resample.New(s.rateHz, rateHz), in: [][]float32{make([]float32, blockSamples)},
		})
	}
	return m, rateHz, nil
}

// mixedRates is a decoder of leads that differ in rate.
type mixedRates struct {
	leads         []resampledLead
	samples, next int64
}

type resampledLead struct {
	source    decoder
	resampler *resample.Resampler
	in        [][]float32
	ready     []float32
}

func (m *mixedRates) Samples() int64 { return m.samples }

func (m *mixedRates) Read(mv [][]float32) (int, error) {
	if m.next == m.samples {
		return 0, io.EOF
	}
	count := int(min(int64(len(mv[0])), m.samples-m.next))
	for i := range m.leads {
		if err := m.leads[i].fill(mv[i][:count]); err != nil {
			return 0, err
		}
	}
	m.next += int64(count)
	return count, nil
}

func (l *resampledLead) fill(out []float32) error {
	for len(l.ready) < len(out) {
		n, err := l.source.Read(l.in)
		switch {
		case errors.Is(err, io.EOF):
			// Rounding can leave a lead a sample short.
			l.ready = append(l.resampler.Flush(l.ready), float32(math.NaN()))
		case err != nil:
			return err
		default:
			l.ready = l.resampler.Append(l.ready, l.in[0][:n])
		}
	}
	copy(out, l.ready)
	l.ready = l.ready[:copy(l.ready, l.ready[len(out):])]
	return nil
}

func (m *mixedRates) Close() (err error) {
	for _, l := range m.leads {
		err = errors.Join(err, l.source.Close())
	}
	return err
}
