package edf

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	// Samples are stored in steps of 1 µV. EDF has no mark for a missing one, so it gets the lowest value.
	stepsPerMV = 1000
	missing    = math.MinInt16

	// Each data record has room for its time stamp and at least one annotation of the longest text.
	annotationBytes = 256
	maxTextBytes    = 180

	maxRecordSeconds = 10
	maxRecords       = 99_999_999 // the header's field has eight digits
)

// Info describes a file to write.
type Info struct {
	// Start is the time of the first sample. EDF has no time zone: it is written in its own.
	Start  time.Time
	RateHz float64
	// Leads holds the leads' names, such as "II".
	Leads []string
	// Equipment names the recorder. The patient is always left unnamed.
	Equipment string
}

// Writer streams millivolts and annotations into a continuous EDF+ file, since many viewers refuse any other.
type Writer struct {
	info          Info
	file          *os.File
	out           *bufio.Writer
	recordSeconds int
	perRecord     int // samples of each lead

	record  []byte
	filled  int      // samples of each lead in record
	written int64    // data records
	pending []string // annotations that await room in a data record
}

// Create starts an EDF+ file. It is complete only after Close.
func Create(path string, info Info) (*Writer, error) {
	if len(info.Leads) == 0 {
		return nil, fmt.Errorf("%s: no signal to write", path)
	}
	w := &Writer{info: info}
	for w.recordSeconds = 1; ; w.recordSeconds++ {
		if w.recordSeconds > maxRecordSeconds {
			return nil, fmt.Errorf("%s: EDF cannot hold a rate of %g Hz", path, info.RateHz)
		}
		samples := info.RateHz * float64(w.recordSeconds)
		if samples >= 1 && samples < 1e6 && math.Abs(samples-math.Round(samples)) < 1e-6 {
			w.perRecord = int(math.Round(samples))
			break
		}
	}
	var err error
	if w.file, err = os.Create(path); err != nil {
		return nil, err
	}
	w.out = bufio.NewWriterSize(w.file, 64<<10)
	w.record = make([]byte, 2*w.perRecord*len(info.Leads)+annotationBytes)
	if _, err := w.out.Write(w.header(-1)); err != nil {
		return nil, errors.Join(err, w.file.Close())
	}
	return w, nil
}

// Write appends one slice of equal length per lead. NaN is stored as missing; values past ±32.767 mV are clipped.
func (w *Writer) Write(mv [][]float32) error {
	if len(mv) != len(w.info.Leads) {
		return fmt.Errorf("%s: got %d leads for a file of %d", w.file.Name(), len(mv), len(w.info.Leads))
	}
	for i := range mv[0] {
		for lead := range mv {
			stored := int16(missing)
			if value := float64(mv[lead][i]); !math.IsNaN(value) {
				stored = int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(value*stepsPerMV))))
			}
			w.store(lead, stored)
		}
		if err := w.advance(); err != nil {
			return err
		}
	}
	return nil
}

// Annotate adds a note at a time counted from the first sample; its duration may be 0. Notes may come
// in any order, but best before their samples: a few fit in each second, and those left at Close lengthen the file.
func (w *Writer) Annotate(onset, duration time.Duration, text string) {
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
	list := w.stamp(onset)
	if duration > 0 {
		list += durationMark + seconds(duration)
	}
	text = strings.ToValidUTF8(text[:min(len(text), maxTextBytes)], "")
	w.pending = append(w.pending, list+textMark+text+textMark+"\x00")
}

// Close fills the last data record with missing samples, and completes the header.
func (w *Writer) Close() error {
	var err error
	for err == nil && (w.filled > 0 || len(w.pending) > 0 || w.written == 0) {
		err = w.writeMissing()
	}
	if err = errors.Join(err, w.out.Flush()); err == nil {
		_, err = w.file.WriteAt(w.header(w.written), 0)
	}
	return errors.Join(err, w.file.Close())
}

// stamp counts from the header's start time, which is in whole seconds.
func (w *Writer) stamp(sinceFirstSample time.Duration) string {
	at := sinceFirstSample + time.Duration(w.info.Start.Nanosecond()).Truncate(time.Microsecond)
	if at < 0 {
		return seconds(at)
	}
	return "+" + seconds(at)
}

func seconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d.Microseconds())/1e6, 'f', -1, 64)
}

func (w *Writer) store(lead int, stored int16) {
	binary.LittleEndian.PutUint16(w.record[2*(lead*w.perRecord+w.filled):], uint16(stored))
}

func (w *Writer) writeMissing() error {
	for lead := range w.info.Leads {
		w.store(lead, missing)
	}
	return w.advance()
}

// advance ends a sample, and writes the data record if that fills it.
func (w *Writer) advance() error {
	if w.filled++; w.filled < w.perRecord {
		return nil
	}
	w.filled = 0
	if w.written == maxRecords {
		return fmt.Errorf("%s: EDF holds at most %d data records", w.file.Name(), maxRecords)
	}
	room := w.record[len(w.record)-annotationBytes:]
	clear(room)
	start := time.Duration(w.written) * time.Duration(w.recordSeconds) * time.Second
	room = room[copy(room, w.stamp(start)+textMark+textMark+"\x00"):]
	for len(w.pending) > 0 && len(w.pending[0]) <= len(room) {
		room, w.pending = room[copy(room, w.pending[0]):], w.pending[1:]
	}
	w.written++
	_, err := w.out.Write(w.record)
	return err
}

// header takes -1 records for a file that is still being written.
func (w *Writer) header(records int64) []byte {
	var header []byte
	put := func(width int, value any) {
		printable := strings.Map(func(r rune) rune {
			if r < ' ' || r > '~' {
				return '_'
			}
			return r
		}, fmt.Sprint(value))
		header = fmt.Appendf(header, "%-*.*s", width, width, printable)
	}
	start, signals := w.info.Start, len(w.info.Leads)+1
	date, shortDate := strings.ToUpper(start.Format("02-Jan-2006")), start.Format("02.01.06")
	if start.Year() < 1985 || start.Year() > 2084 { // all that two digits can say
		date, shortDate = "X", "01.01.85"
	}
	put(8, 0)
	put(80, "X X X X")
	put(80, "Startdate "+date+" X X "+strings.ReplaceAll(cmp.Or(w.info.Equipment, "X"), " ", "_"))
	put(8, shortDate)
	put(8, start.Format("15.04.05"))
	put(8, blockBytes*(1+signals))
	put(44, "EDF+C")
	put(8, records)
	put(8, w.recordSeconds)
	put(4, signals)

	for _, lead := range w.info.Leads {
		put(16, "ECG "+strings.TrimPrefix(lead, "ECG "))
	}
	put(16, annotationsLabel)
	for _, field := range []struct {
		width             int
		lead, annotations any
	}{
		{80, "", ""}, // transducer
		{8, "uV", ""},
		{8, math.MinInt16, -1}, {8, math.MaxInt16, 1}, // physical range
		{8, math.MinInt16, math.MinInt16}, {8, math.MaxInt16, math.MaxInt16}, // digital range
		{80, "", ""}, // prefiltering
		{8, w.perRecord, annotationBytes / 2},
		{32, "", ""}, // reserved
	} {
		for range w.info.Leads {
			put(field.width, field.lead)
		}
		put(field.width, field.annotations)
	}
	return header
}
