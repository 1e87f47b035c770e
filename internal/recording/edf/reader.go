package edf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
)

const (
	// Gaps take no room in the file, but they take time to play.
	maxGapDays = 31

	// A signal at its lowest value is clipped, as fibrillation often is. Only a value that no heart
	// reaches is taken for a missing sample, which is how Writer marks one.
	missingBelowMV = -30
)

// Selection picks a signal by its index in the header. Scale turns its unit into millivolts.
type Selection struct {
	Index int
	Scale float64
}

// Reader streams chosen signals of a file.
type Reader struct {
	file      *os.File
	header    Header
	columns   []column
	perRecord int64
	rateHz    float64
	samples   int64
	next      int64

	record []byte
	loaded int64 // data records so far
	start  int64 // the index of record's first sample

	// Only a discontinuous file has these: the signal with the time stamps, and the first of them.
	clock      *Signal
	firstStamp float64
}

type column struct {
	offsetBytes  int
	gain, zeroMV float64
	missing      int32
}

// Open prepares to read the chosen signals, which must have one rate, of a file whose header has been read.
func Open(path string, header Header, chosen []Selection) (*Reader, error) {
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s: no signal to read", path)
	}
	first := header.Signals[chosen[0].Index]
	r := &Reader{header: header, perRecord: int64(first.perRecord), rateHz: first.RateHz, record: make([]byte, header.recordBytes)}
	r.samples, r.start = header.records*r.perRecord, -r.perRecord
	for _, selection := range chosen {
		s := header.Signals[selection.Index]
		c := column{offsetBytes: s.offsetBytes, missing: math.MinInt32}
		c.gain = selection.Scale * (s.physical[1] - s.physical[0]) / (s.digital[1] - s.digital[0])
		c.zeroMV = selection.Scale*s.physical[0] - c.gain*s.digital[0]
		switch {
		case s.perRecord != first.perRecord:
			return nil, fmt.Errorf("%s: the chosen signals have different rates", path)
		case c.gain == 0 || math.IsNaN(c.zeroMV) || math.IsInf(c.zeroMV, 0):
			return nil, fmt.Errorf("%s: signal %q has no scale: its digital range is %v and its physical range %v",
				path, s.Label, s.digital, s.physical)
		case s.digital[0] < 0 && selection.Scale*s.physical[0] < missingBelowMV:
			c.missing = -1 << (8*header.sampleBytes - 1)
		}
		r.columns = append(r.columns, c)
	}
	var err error
	if r.file, err = os.Open(path); err != nil {
		return nil, err
	}
	if header.discontinuous {
		if err := r.measureGaps(); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", path, err), r.file.Close())
		}
	}
	return r, nil
}

// measureGaps finds the length of a discontinuous file from its first and last time stamps.
func (r *Reader) measureGaps() error {
	i := slices.IndexFunc(r.header.Signals, func(s Signal) bool { return s.Annotations })
	if i < 0 {
		return errors.New("it is discontinuous, but has no annotations to say when its parts begin")
	}
	r.clock = &r.header.Signals[i]
	var err error
	if r.firstStamp, err = r.fetch(0); err != nil {
		return err
	}
	last, err := r.fetch(r.header.records - 1)
	if err != nil {
		return err
	}
	gapSeconds := last - r.firstStamp - float64(r.header.records-1)*r.header.recordSeconds
	if !(math.Abs(gapSeconds) <= maxGapDays*24*3600) {
		return fmt.Errorf("its gaps add up to more than the limit of %d days", maxGapDays)
	}
	r.samples += max(int64(math.Round(gapSeconds*r.rateHz)), 0)
	return nil
}

// fetch reads a data record, and returns its time stamp in seconds if the file is discontinuous.
func (r *Reader) fetch(index int64) (stamp float64, err error) {
	if _, err = r.file.ReadAt(r.record, r.header.dataStart()+index*int64(len(r.record))); errors.Is(err, io.EOF) {
		return 0, errors.New("cut off while it was being read")
	}
	if err != nil || r.clock == nil {
		return 0, err
	}
	text, _, _ := bytes.Cut(r.record[r.clock.offsetBytes:][:r.clock.perRecord*r.header.sampleBytes], []byte(textMark))
	if stamp, err = strconv.ParseFloat(string(text), 64); err != nil {
		return 0, fmt.Errorf("data record %d has no time stamp", index+1)
	}
	return stamp, nil
}

func (r *Reader) load() error {
	stamp, err := r.fetch(r.loaded)
	if err != nil {
		return err
	}
	r.loaded++
	r.start += r.perRecord
	if r.clock != nil {
		// A stamp may be rounded, so it can fall a sample early.
		start := math.Round((stamp - r.firstStamp) * r.rateHz)
		if !(start >= float64(r.start-1) && start < float64(r.samples)) {
			return fmt.Errorf("data record %d, at %g s, is out of order", r.loaded, stamp)
		}
		r.start = max(r.start, int64(start))
	}
	return nil
}

// Samples returns the length of each signal, gaps included.
func (r *Reader) Samples() int64 { return r.samples }

// Read fills out, one slice of equal length per chosen signal, and returns how many samples each got.
// That is fewer than asked only at the end, after which it returns io.EOF. Gaps and missing samples are NaN.
func (r *Reader) Read(out [][]float32) (int, error) {
	if r.next == r.samples {
		return 0, io.EOF
	}
	first, end := r.next, min(r.next+int64(len(out[0])), r.samples)
	for r.next < end {
		if r.next == r.start+r.perRecord && r.loaded < r.header.records {
			if err := r.load(); err != nil {
				return 0, fmt.Errorf("%s: %w", r.file.Name(), err)
			}
		}
		if r.next < r.start || r.next >= r.start+r.perRecord {
			for i := range r.columns {
				out[i][r.next-first] = float32(math.NaN())
			}
			r.next++
			continue
		}
		until := min(end, r.start+r.perRecord)
		for i, c := range r.columns {
			r.convert(out[i][r.next-first:until-first], c)
		}
		r.next = until
	}
	return int(end - first), nil
}

func (r *Reader) convert(out []float32, c column) {
	width := r.header.sampleBytes
	packed := r.record[c.offsetBytes+int(r.next-r.start)*width:]
	for i := range out {
		low := binary.LittleEndian.Uint16(packed[i*width:])
		stored := int32(int16(low))
		if width == 3 {
			stored = int32(int8(packed[i*width+2]))<<16 | int32(low)
		}
		if stored != c.missing {
			out[i] = float32(c.zeroMV + c.gain*float64(stored))
		} else {
			out[i] = float32(math.NaN())
		}
	}
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
