package wfdb

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	// nullSegment names a stretch without signals. It takes no room, but it takes time to play.
	nullSegment = "~"
	maxGapDays  = 31
)

// Segment is a record that makes up part of another. A first one without samples only lists the signals,
// of which the others may then hold any, in any order.
type Segment struct {
	Name    string
	Samples int64
}

func parseSegmentLine(fields []string) (Segment, error) {
	if len(fields) < 2 || strings.ContainsFunc(fields[0], unicode.IsControl) {
		return Segment{}, errors.New("expected a segment's name and its number of samples")
	}
	samples, err := strconv.ParseUint(fields[1], 10, 40)
	if err != nil {
		return Segment{}, fmt.Errorf("%.20q is not a number of samples", fields[1])
	}
	return Segment{fields[0], int64(samples)}, nil
}

func (s Segment) readHeader(record string, whole Header) (path string, header Header, err error) {
	path = HeaderPath(filepath.Join(filepath.Dir(record), s.Name))
	switch header, err = readOneHeader(path); {
	case err != nil:
		return "", header, fmt.Errorf("%s: segment %.40q: %w", HeaderPath(record), s.Name, err)
	case header.Segments != nil:
		return "", header, fmt.Errorf("%s: a segment cannot have segments of its own", path)
	case header.RateHz != whole.RateHz:
		return "", header, fmt.Errorf("%s: its rate is %g Hz, and that of the whole record %g Hz", path, header.RateHz, whole.RateHz)
	}
	header.Samples = s.Samples
	return path, header, nil
}

// listSignals takes the signals of a multi-segment record from its first segment.
func (h *Header) listSignals(record string) error {
	first := slices.IndexFunc(h.Segments, func(s Segment) bool { return s.Name != nullSegment })
	if first < 0 {
		return fmt.Errorf("%s: none of its segments holds a signal", HeaderPath(record))
	}
	_, header, err := h.Segments[first].readHeader(record, *h)
	h.Signals = header.Signals
	return err
}

// SegmentReader streams chosen signals of a multi-segment record, with one segment open at a time.
type SegmentReader struct {
	record   string
	header   Header
	chosen   []Selection
	perFrame int64
	samples  int64

	coming []Segment
	left   int64   // samples of the present segment
	reader *Reader // nil if it has none of the chosen signals
	// outputs says where each of reader's signals goes.
	outputs []int
	window  [][]float32
}

// OpenSegments is Open for a record that has Segments. It fails at once if one of them cannot be read.
func OpenSegments(record string, header Header, chosen []Selection) (*SegmentReader, error) {
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s: no signal to read", HeaderPath(record))
	}
	r := &SegmentReader{record: record, header: header, chosen: chosen, perFrame: int64(header.Signals[chosen[0].Index].SamplesPerFrame)}
	var gapFrames int64
	for _, segment := range header.Segments {
		if err := r.open(segment); err != nil {
			return nil, err
		}
		if r.reader == nil {
			gapFrames += segment.Samples
		}
		if float64(gapFrames) > maxGapDays*24*3600*header.RateHz {
			return nil, errors.Join(fmt.Errorf("%s: its gaps add up to more than the limit of %d days", HeaderPath(record), maxGapDays), r.Close())
		}
		r.samples += r.left
	}
	if r.coming, r.left = header.Segments, 0; r.samples == 0 {
		return nil, fmt.Errorf("%s holds no samples", HeaderPath(record))
	}
	return r, r.Close()
}

var millivoltsPerUnit = map[string]float64{"V": 1e3, "mV": 1, "uV": 1e-3}

func (r *SegmentReader) open(segment Segment) error {
	r.left, r.outputs = segment.Samples*r.perFrame, r.outputs[:0]
	if err := r.Close(); err != nil || segment.Name == nullSegment || segment.Samples == 0 {
		return err
	}
	path, header, err := segment.readHeader(r.record, r.header)
	if err != nil {
		return err
	}
	var chosen []Selection
	for output, selection := range r.chosen {
		want := r.header.Signals[selection.Index]
		if r.header.Segments[0].Samples == 0 {
			selection.Index = slices.IndexFunc(header.Signals, func(s Signal) bool { return s.Name == want.Name })
		}
		if selection.Index < 0 || selection.Index >= len(header.Signals) || header.Signals[selection.Index].File == nullSegment {
			continue
		}
		got, factor := header.Signals[selection.Index], 1.0
		if got.Units != want.Units {
			factor = millivoltsPerUnit[got.Units] / millivoltsPerUnit[want.Units]
		}
		if !(factor > 0) || math.IsInf(factor, 0) || int64(got.SamplesPerFrame) != r.perFrame {
			return fmt.Errorf("%s: signal %.40q has another unit or rate than in the first segment", path, got.Name)
		}
		chosen, r.outputs = append(chosen, Selection{selection.Index, selection.Scale * factor}), append(r.outputs, output)
	}
	if chosen != nil {
		r.reader, err = Open(path, header, chosen)
	}
	return err
}

// Samples returns the length of each signal, gaps included.
func (r *SegmentReader) Samples() int64 { return r.samples }

// Read is as Reader's. A signal is NaN in the segments that lack it.
func (r *SegmentReader) Read(out [][]float32) (done int, err error) {
	for done < len(out[0]) && (r.left > 0 || len(r.coming) > 0) {
		if r.left == 0 {
			if err := r.open(r.coming[0]); err != nil {
				return 0, err
			}
			r.coming = r.coming[1:]
			continue
		}
		end := done + int(min(int64(len(out[0])-done), r.left))
		r.window = r.window[:0]
		for i, samples := range out {
			if slices.Contains(r.outputs, i) {
				r.window = append(r.window, samples[done:end])
				continue
			}
			for at := done; at < end; at++ {
				samples[at] = float32(math.NaN())
			}
		}
		if r.reader != nil {
			if _, err := r.reader.Read(r.window); err != nil {
				return 0, err
			}
		}
		r.left, done = r.left-int64(end-done), end
	}
	if done == 0 {
		return 0, io.EOF
	}
	return done, nil
}

// Close closes the present segment's files.
func (r *SegmentReader) Close() (err error) {
	if r.reader != nil {
		err, r.reader = r.reader.Close(), nil
	}
	return err
}
