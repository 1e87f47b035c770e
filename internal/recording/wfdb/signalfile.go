package wfdb

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
)

const (
	// A chunk is what is read at once. Six frames are a whole number of groups in every format.
	chunkSamples  = 16384
	chunkMultiple = 6

	maxFrameSamples = 1 << 18
)

// signalFile streams some of the interleaved signals of one file.
type signalFile struct {
	file        *os.File
	format      format
	differences bool
	wholePairs  bool // for convertTwelveBits
	width       int  // samples in a frame, of all signals
	perFrame    int  // samples in a frame, of each column
	columns     []column

	unread int64 // frames
	skip   int64 // samples of each column that the skew has yet to drop
	packed []byte
	stored []int32
	// Of each column, stored holds loaded samples, and the first taken of them have been read.
	loaded, taken int
}

func signalsIn(file string, signals []Signal) []Signal {
	return slices.DeleteFunc(slices.Clone(signals), func(s Signal) bool { return s.File != file })
}

func frameWidth(signals []Signal) (samples int) {
	for _, signal := range signals {
		samples += signal.SamplesPerFrame
	}
	return samples
}

func checkSupported(signals []Signal) error {
	number := signals[0].Format
	switch _, known := formats[number]; {
	case number == 508 || number == 516 || number == 524:
		return fmt.Errorf("signal format %d is not supported: it is compressed with FLAC; convert it to format 16 with WFDB's xform", number)
	case !known:
		return fmt.Errorf("signal format %d is not supported", number)
	case slices.ContainsFunc(signals, func(s Signal) bool { return s.Format != number }):
		return fmt.Errorf("the signals in %q have different formats", signals[0].File)
	case frameWidth(signals) > maxFrameSamples:
		return fmt.Errorf("%d samples per frame is over the limit of %d", frameWidth(signals), maxFrameSamples)
	}
	return nil
}

// openSignalFile opens the file that holds signal, for that signal's skew and rate.
func openSignalFile(record string, header Header, signal Signal) (*signalFile, error) {
	signals := signalsIn(signal.File, header.Signals)
	if err := checkSupported(signals); err != nil {
		return nil, fmt.Errorf("%s: %w", HeaderPath(record), err)
	}
	path := signal.File
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(record), path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("signal file %s: %w", path, errors.Unwrap(err))
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("signal file %s: not a regular file", path)
	}
	format, width, offset := formats[signal.Format], frameWidth(signals), signals[0].OffsetBytes
	frames := format.samplesIn(max(0, info.Size()-offset)) / int64(width)
	switch {
	case frames < header.Samples:
		return nil, fmt.Errorf("%s is cut off: it holds %d of the %d samples per signal that its header gives",
			path, frames, header.Samples)
	case frames == 0:
		return nil, fmt.Errorf("%s holds no samples", path)
	case header.Samples > 0:
		frames = header.Samples
	}
	if int64(signal.Skew) >= frames {
		return nil, fmt.Errorf("%s: a skew of %d leaves nothing of %d samples", HeaderPath(record), signal.Skew, frames)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	chunk := max(1, chunkSamples/width/chunkMultiple) * chunkMultiple * width
	return &signalFile{
		file: file, format: format, differences: signal.Format == differenceFormat,
		wholePairs: signal.Format == 212 && width%2 == 0 && signal.SamplesPerFrame == 1,
		width:      width, perFrame: signal.SamplesPerFrame,
		unread: frames, skip: int64(signal.Skew) * int64(signal.SamplesPerFrame),
		packed: make([]byte, format.bytesFor(int64(chunk))), stored: make([]int32, chunk),
	}, nil
}

// read puts the next count samples of each column at the start of its output.
func (f *signalFile) read(out [][]float32, count int) error {
	for done := 0; done < count; {
		n := min(count-done, f.loaded-f.taken)
		switch {
		case n > 0:
			for i := range f.columns {
				f.convert(out[f.columns[i].output][done:done+n], &f.columns[i])
			}
			done, f.taken = done+n, f.taken+n
		case f.unread > 0:
			if err := f.load(); err != nil {
				return err
			}
		default:
			for _, c := range f.columns {
				out[c.output][done] = float32(math.NaN())
			}
			done++
		}
	}
	return nil
}

func (f *signalFile) load() error {
	frames := int(min(int64(len(f.stored)/f.width), f.unread))
	samples := int64(frames * f.width)
	n, err := io.ReadFull(f.file, f.packed[:f.format.bytesFor(samples)])
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	if f.format.samplesIn(int64(n)) < samples {
		return fmt.Errorf("%s was cut off while it was being read", f.file.Name())
	}
	if !f.wholePairs {
		f.format.unpack(f.stored, f.packed)
	}
	f.unread, f.loaded = f.unread-int64(frames), frames*f.perFrame
	f.taken = int(min(f.skip, int64(f.loaded)))
	f.skip -= int64(f.taken)
	if f.differences {
		for i := range f.columns {
			c := &f.columns[i]
			for sample := range f.loaded {
				at := f.indexOf(sample, c)
				c.sum += f.stored[at]
				f.stored[at] = c.sum
			}
		}
	}
	return nil
}

func (f *signalFile) indexOf(sample int, c *column) int {
	return sample/f.perFrame*f.width + c.at + sample%f.perFrame
}

func (f *signalFile) convert(out []float32, c *column) {
	if f.wholePairs {
		frameBytes := f.width / 2 * 3
		c.convertTwelveBits(out, f.packed[f.taken*frameBytes:], frameBytes, f.format.invalid)
		return
	}
	for first := range min(f.perFrame, len(out)) {
		c.convertEvery(out[first:], f.perFrame, f.stored[f.indexOf(f.taken+first, c):], f.width, f.format.invalid)
	}
}
