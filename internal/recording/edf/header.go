package edf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	edfMagic = "0       "
	bdfMagic = "\xffBIOSEMI"

	maxSignals     = 1024
	maxRecordBytes = 32 << 20
)

// Header describes a file.
type Header struct {
	Signals []Signal
	// Start is the start time and date, in the year 0 if the date is withheld. It is zero if it cannot be read.
	Start time.Time
	// Note says how the file's length differs from what its header gives, if it does.
	Note string

	sampleBytes   int
	records       int64
	recordSeconds float64
	recordBytes   int
	discontinuous bool
}

// Signal describes one signal.
type Signal struct {
	Label, Unit string
	RateHz      float64
	// Annotations is true of a signal that holds text instead of samples.
	Annotations bool

	perRecord   int
	offsetBytes int // within a data record
	// The ends of the range, lowest first. They are NaN where the header has no number.
	physical, digital [2]float64
}

// Recognise reports whether a file that starts with these bytes is EDF or BDF.
func Recognise(start []byte) bool {
	// A text file may start with a zero and spaces too, but has line breaks.
	return bytes.HasPrefix(start, []byte(bdfMagic)) ||
		bytes.HasPrefix(start, []byte(edfMagic)) && !bytes.ContainsAny(start[:min(len(start), blockBytes)], "\r\n")
}

// ReadHeader reads a file's header, and checks it against the file's size.
func ReadHeader(path string) (Header, error) {
	file, err := os.Open(path)
	if err != nil {
		return Header{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return Header{}, err
	}
	header, err := parseHeader(file, info.Size())
	if err != nil {
		return Header{}, fmt.Errorf("%s: %w", path, err)
	}
	return header, nil
}

// fields is what is left to parse of a header.
type fields []byte

func readFields(r io.Reader, size int) (fields, error) {
	f := make(fields, size)
	_, err := io.ReadFull(r, f)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("cut off within its header")
	}
	return f, err
}

func (f *fields) text(width int) string {
	text := strings.Trim(string((*f)[:width]), " \x00")
	*f = (*f)[width:]
	return text
}

// number returns NaN for what is none. Against the specification, some recorders write a decimal comma.
func (f *fields) number(width int) float64 {
	value, err := strconv.ParseFloat(strings.Replace(f.text(width), ",", ".", 1), 64)
	if err != nil || math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}

func isCount(value, limit float64) bool {
	return value >= 1 && value <= limit && value == math.Trunc(value)
}

func parseHeader(r io.Reader, fileBytes int64) (Header, error) {
	f, err := readFields(r, blockBytes)
	if err != nil {
		return Header{}, err
	}
	h := Header{sampleBytes: 2}
	if f[0] == bdfMagic[0] {
		h.sampleBytes = 3
	}
	f.text(8 + 80) // version and patient
	h.Start = parseStart(f.text(80), f.text(8), f.text(8))
	headerBytes, kind := f.number(8), f.text(44)
	records, recordSeconds, signals := f.number(8), f.number(8), f.number(4)
	switch {
	case !isCount(signals, maxSignals):
		return Header{}, fmt.Errorf("its number of signals, %g, is not from 1 to %d", signals, maxSignals)
	case headerBytes != blockBytes*(1+signals):
		return Header{}, fmt.Errorf("its header's size, %g, does not fit its %g signals", headerBytes, signals)
	case !(recordSeconds > 0):
		return Header{}, fmt.Errorf("its data records last %g s, so it holds no sampled signal", recordSeconds)
	case records != -1 && records != 0 && !isCount(records, maxRecords):
		return Header{}, fmt.Errorf("its number of data records is %g", records)
	}
	h.recordSeconds, h.Signals = recordSeconds, make([]Signal, int(signals))
	h.discontinuous = strings.HasPrefix(kind, "EDF+D") || strings.HasPrefix(kind, "BDF+D")
	if f, err = readFields(r, blockBytes*len(h.Signals)); err != nil {
		return Header{}, err
	}
	if err := h.parseSignals(f); err != nil {
		return Header{}, err
	}
	h.records = (fileBytes - h.dataStart()) / int64(h.recordBytes)
	switch {
	case h.records <= 0:
		return Header{}, errors.New("it holds no samples, or is cut off within its first data record")
	case records <= 0: // a recorder fills the count in when it is stopped
		h.Note = "is cut off or still being written, and is read as far as it goes: its header gives no number of data records"
	case float64(h.records) < records:
		h.Note = fmt.Sprintf("is cut off, and is read as far as it goes: it lacks %d of the data records that its header gives", int64(records)-h.records)
	case float64(h.records) > records:
		h.Note = fmt.Sprintf("has room for %d data records, but only the %d that its header gives are read", h.records, int64(records))
		h.records = int64(records)
	}
	return h, nil
}

func (h *Header) dataStart() int64 { return int64(blockBytes * (1 + len(h.Signals))) }

// parseSignals reads fields that each stand for all signals in turn.
func (h *Header) parseSignals(f fields) error {
	each := func(read func(*Signal)) {
		for i := range h.Signals {
			read(&h.Signals[i])
		}
	}
	each(func(s *Signal) { s.Label = f.text(16) })
	each(func(*Signal) { f.text(80) }) // transducer
	each(func(s *Signal) { s.Unit = f.text(8) })
	each(func(s *Signal) { s.physical[0] = f.number(8) })
	each(func(s *Signal) { s.physical[1] = f.number(8) })
	each(func(s *Signal) { s.digital[0] = f.number(8) })
	each(func(s *Signal) { s.digital[1] = f.number(8) })
	each(func(*Signal) { f.text(80) }) // prefiltering
	for i := range h.Signals {
		s, perRecord := &h.Signals[i], f.number(8)
		if !isCount(perRecord, float64((maxRecordBytes-h.recordBytes)/h.sampleBytes)) {
			return fmt.Errorf("signal %q has %g samples per data record, which must hold from 1 sample to %d MiB",
				s.Label, perRecord, maxRecordBytes>>20)
		}
		s.Annotations = s.Label == annotationsLabel || s.Label == "BDF Annotations"
		s.perRecord, s.offsetBytes = int(perRecord), h.recordBytes
		s.RateHz = math.Round(perRecord/h.recordSeconds*1e9) / 1e9 // 0.07 s is not exact in binary
		h.recordBytes += s.perRecord * h.sampleBytes
	}
	return nil
}
