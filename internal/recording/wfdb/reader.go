package wfdb

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// Reader streams chosen signals of a record.
type Reader struct {
	files   []*signalFile
	samples int64
	next    int64
}

// Selection picks a signal by its index in the header. Its physical values are multiplied by Scale.
type Selection struct {
	Index int
	Scale float64
}

// Open prepares to read the chosen signals of a record whose header has been read. They must have the
// same number of samples per frame. It fails at once if a signal file is missing or shorter than the header says.
func Open(record string, header Header, chosen []Selection) (*Reader, error) {
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s: no signal to read", HeaderPath(record))
	}
	// Signals of different skew are read from different places, so each skew opens the file anew.
	type place struct {
		file string
		skew int
	}
	r, byPlace := &Reader{samples: math.MaxInt64}, map[place]*signalFile{}
	perFrame := header.Signals[chosen[0].Index].SamplesPerFrame
	for output, selection := range chosen {
		signal := header.Signals[selection.Index]
		if signal.SamplesPerFrame != perFrame {
			return nil, errors.Join(fmt.Errorf("%s: the chosen signals have different rates", HeaderPath(record)), r.Close())
		}
		at := place{signal.File, signal.Skew}
		if byPlace[at] == nil {
			file, err := openSignalFile(record, header, signal)
			if err != nil {
				return nil, errors.Join(err, r.Close())
			}
			byPlace[at], r.files = file, append(r.files, file)
			r.samples = min(r.samples, file.unread*int64(perFrame))
		}
		byPlace[at].columns = append(byPlace[at].columns, column{
			at: frameWidth(signalsIn(signal.File, header.Signals[:selection.Index])), output: output,
			baseline: int64(signal.Baseline), scale: selection.Scale / signal.Gain, sum: int32(signal.Initial),
		})
	}
	return r, nil
}

// Samples returns the length of each signal.
func (r *Reader) Samples() int64 { return r.samples }

// Read fills out, one slice of equal length per chosen signal, and returns how many samples each got.
// That is fewer than asked only at the end, after which it returns io.EOF.
// Invalid samples are NaN, and so is the end that a skewed signal lacks.
func (r *Reader) Read(out [][]float32) (int, error) {
	if r.next == r.samples {
		return 0, io.EOF
	}
	count := int(min(int64(len(out[0])), r.samples-r.next))
	for _, file := range r.files {
		if err := file.read(out, count); err != nil {
			return 0, err
		}
	}
	r.next += int64(count)
	return count, nil
}

// Close closes the signal files.
func (r *Reader) Close() error {
	var err error
	for _, file := range r.files {
		err = errors.Join(err, file.file.Close())
	}
	return err
}
