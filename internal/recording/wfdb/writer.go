package wfdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

// writtenGain is in steps per millivolt: 1 µV steps over ±32 mV.
const writtenGain = 1000

// Writer streams millivolts into a format 16 record.
type Writer struct {
	record   string
	rateHz   float64
	names    []string
	file     *os.File
	packed   []byte
	samples  int64
	first    []int16
	checksum []int16
}

// Create starts record.dat, with one signal per name. Close writes record.hea.
func Create(record string, rateHz float64, names []string) (*Writer, error) {
	record = strings.TrimSuffix(record, ".hea")
	if strings.ContainsFunc(filepath.Base(record), unicode.IsSpace) {
		return nil, fmt.Errorf("%s: a WFDB record's name cannot hold a space", record)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: no signal to write", record)
	}
	file, err := os.Create(record + ".dat")
	if err != nil {
		return nil, err
	}
	return &Writer{
		record: record, rateHz: rateHz, names: names, file: file,
		first: make([]int16, len(names)), checksum: make([]int16, len(names)),
	}, nil
}

// Write appends one slice of equal length per signal. NaN is stored as invalid; values past ±32.767 mV are clipped.
func (w *Writer) Write(mv [][]float32) error {
	if len(mv) != len(w.names) {
		return fmt.Errorf("%s: got %d signals for a record of %d", w.record, len(mv), len(w.names))
	}
	w.packed = w.packed[:0]
	for i := range mv[0] {
		for signal := range mv {
			stored := quantise(float64(mv[signal][i]))
			if w.samples == 0 {
				w.first[signal] = stored
			}
			w.checksum[signal] += stored
			w.packed = binary.LittleEndian.AppendUint16(w.packed, uint16(stored))
		}
		w.samples++
	}
	_, err := w.file.Write(w.packed)
	return err
}

func quantise(mv float64) int16 {
	if math.IsNaN(mv) {
		return math.MinInt16
	}
	return int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(mv*writtenGain))))
}

// Close finishes the signal file and writes the header.
func (w *Writer) Close() error {
	name := filepath.Base(w.record)
	header := fmt.Appendf(nil, "%s %d %g %d\n", name, len(w.names), w.rateHz, w.samples)
	for i, signal := range w.names {
		signal = strings.Join(strings.Fields(signal), " ") // a line break would end the signal's line
		header = fmt.Appendf(header, "%s.dat 16 %d/mV 16 0 %d %d 0 %s\n", name, writtenGain, w.first[i], w.checksum[i], signal)
	}
	return errors.Join(w.file.Close(), os.WriteFile(w.record+".hea", header, 0o644))
}
