// Package wfdb reads and writes PhysioNet's WFDB records: headers, signals and annotations.
package wfdb

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	maxHeaderBytes = 1 << 20
	maxSignals     = 512

	// What a header's omitted fields stand for in WFDB.
	defaultRateHz = 250
	defaultGain   = 200
	defaultUnits  = "mV"
)

// Header describes a record.
type Header struct {
	// RateHz counts frames, each of which holds Signal.SamplesPerFrame samples of a signal.
	RateHz float64
	// Samples is the number of frames. It is 0 when the header does not say.
	Samples int64
	// Start is the base time and date, in the year 0 without a date. It is zero when the header does not say.
	Start    time.Time
	Signals  []Signal
	Comments []string
	// Segments is nil unless other records hold the samples.
	Segments []Segment
}

// Signal describes one signal. Its physical value is (stored - Baseline) / Gain, in Units.
type Signal struct {
	Name     string
	Units    string
	Gain     float64
	Baseline int
	// Initial is the stored value before the first sample, from which format 8 counts.
	Initial int

	File            string
	Format          int
	SamplesPerFrame int
	Skew            int
	OffsetBytes     int64
}

// HeaderPath returns the header file of a record, named with or without ".hea".
func HeaderPath(record string) string {
	if strings.HasSuffix(strings.ToLower(record), ".hea") {
		return record
	}
	return record + ".hea"
}

// ReadHeader reads the header of a record, named with or without ".hea".
func ReadHeader(record string) (Header, error) {
	header, err := readOneHeader(HeaderPath(record))
	if err == nil && header.Segments != nil {
		err = header.listSignals(record)
	}
	return header, err
}

func readOneHeader(path string) (Header, error) {
	text, err := readAtMost(path, maxHeaderBytes)
	if err != nil {
		return Header{}, err
	}
	header, err := parseHeader(text)
	if err != nil {
		return Header{}, fmt.Errorf("%s: %w", path, err)
	}
	return header, nil
}

func readAtMost(path string, limitBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limitBytes+1))
	if int64(len(data)) > limitBytes {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", path, limitBytes>>20)
	}
	return data, err
}

func parseHeader(text []byte) (Header, error) {
	if bytes.IndexByte(text, 0) >= 0 {
		return Header{}, errors.New("not a WFDB header, which is plain text")
	}
	var header Header
	declared, segments := -1, 0
	for index, line := range strings.Split(strings.TrimPrefix(string(text), "\uFEFF"), "\n") {
		var err error
		switch line = strings.TrimSpace(line); {
		case line == "":
		case line[0] == '#':
			header.Comments = append(header.Comments, strings.TrimSpace(line[1:]))
		case declared < 0:
			declared, segments, err = header.parseRecordLine(strings.Fields(line))
		case len(header.Segments) < segments:
			var segment Segment
			segment, err = parseSegmentLine(strings.Fields(line))
			header.Segments = append(header.Segments, segment)
		case len(header.Signals) < declared:
			var signal Signal
			signal, err = parseSignalLine(strings.Fields(line))
			header.Signals = append(header.Signals, signal)
		}
		if err != nil {
			return Header{}, fmt.Errorf("line %d: %w", index+1, err)
		}
	}
	switch {
	case declared < 0:
		return Header{}, errors.New("the header is empty")
	case len(header.Segments) < segments:
		return Header{}, fmt.Errorf("cut off: it lists %d of its %d segments", len(header.Segments), segments)
	case len(header.Signals) < declared:
		return Header{}, fmt.Errorf("cut off: it describes %d of its %d signals", len(header.Signals), declared)
	}
	return header, nil
}

// parseRecordLine reads "name[/segments] signals [rate[/counter] [samples [time [date]]]]". It returns how many lines of each kind follow.
func (h *Header) parseRecordLine(fields []string) (signals, segments int, err error) {
	if len(fields) < 2 {
		return 0, 0, errors.New("not a WFDB header: expected a record name and a number of signals")
	}
	if signals, err = strconv.Atoi(fields[1]); err != nil || signals < 0 {
		return 0, 0, fmt.Errorf("not a WFDB header: %.20q is not a number of signals", fields[1])
	}
	if signals > maxSignals {
		return 0, 0, fmt.Errorf("%d signals is over the limit of %d", signals, maxSignals)
	}
	if _, count, found := strings.Cut(fields[0], "/"); found {
		if segments, err = strconv.Atoi(count); err != nil || segments < 1 {
			return 0, 0, fmt.Errorf("%.20q is not a number of segments", count)
		}
		signals = 0
	}
	h.RateHz = defaultRateHz
	if len(fields) > 2 {
		rate, _, _ := strings.Cut(fields[2], "/")
		if h.RateHz, err = parseFinite(rate); err != nil || h.RateHz <= 0 {
			return 0, 0, fmt.Errorf("%.20q is not a sampling rate", fields[2])
		}
	}
	if len(fields) > 3 {
		if h.Samples, err = strconv.ParseInt(fields[3], 10, 64); err != nil || h.Samples < 0 {
			return 0, 0, fmt.Errorf("%.20q is not a number of samples", fields[3])
		}
	}
	if len(fields) > 4 {
		h.Start = parseStart(fields[4:])
	}
	return signals, segments, nil
}

// The digit counts keep each number within an int.
var (
	formatField = regexp.MustCompile(`^(\d{1,4})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,9}))?$`)
	gainField   = regexp.MustCompile(`^([^(/]+)(?:\(([^)]+)\))?(?:/(.+))?$`)
)

// parseSignalLine reads "file format [gain[(baseline)][/units] [bits [zero [first [sum [block [name]]]]]]]".
func parseSignalLine(fields []string) (Signal, error) {
	const gainAt, zeroAt, initialAt, nameAt = 2, 4, 5, 8
	if len(fields) < 2 {
		return Signal{}, errors.New("expected a signal file and its format")
	}
	if strings.ContainsFunc(fields[0], unicode.IsControl) {
		return Signal{}, fmt.Errorf("%.20q is not a file's name", fields[0])
	}
	format := formatField.FindStringSubmatch(fields[1])
	if format == nil {
		return Signal{}, fmt.Errorf("%.20q is not a signal format", fields[1])
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // an omitted part is 0
		return n
	}
	signal := Signal{
		Units: defaultUnits, Gain: defaultGain, File: fields[0],
		Format:          number(format[1]),
		SamplesPerFrame: max(1, number(format[2])),
		Skew:            number(format[3]),
		OffsetBytes:     int64(number(format[4])),
	}
	baseline := "0"
	if len(fields) > zeroAt {
		baseline = fields[zeroAt]
	}
	initial := baseline
	if len(fields) > initialAt {
		initial = fields[initialAt]
	}
	if len(fields) > gainAt {
		parts := gainField.FindStringSubmatch(fields[gainAt])
		if parts == nil {
			parts = make([]string, 4)
		}
		gain, err := parseFinite(parts[1])
		if err != nil {
			return Signal{}, fmt.Errorf("%.20q is not a gain", fields[gainAt])
		}
		signal.Gain = cmp.Or(gain, defaultGain)
		baseline = cmp.Or(parts[2], baseline)
		signal.Units = cmp.Or(parts[3], defaultUnits)
	}
	stored, err := strconv.ParseInt(baseline, 10, 32)
	if err != nil {
		return Signal{}, fmt.Errorf("%.20q is not a baseline", baseline)
	}
	signal.Baseline = int(stored)
	if stored, err = strconv.ParseInt(initial, 10, 32); err != nil && signal.Format == differenceFormat {
		return Signal{}, fmt.Errorf("%.20q is not an initial value", initial)
	}
	signal.Initial = int(stored)
	if len(fields) > nameAt {
		signal.Name = strings.Join(fields[nameAt:], " ")
	}
	return signal, nil
}

func parseFinite(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, strconv.ErrRange
	}
	return value, err
}
