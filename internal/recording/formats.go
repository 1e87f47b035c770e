package recording

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"ecgd/internal/recording/edf"
	"ecgd/internal/recording/textfile"
	"ecgd/internal/recording/wfdb"
)

// contents is a file of any format, with its header read.
type contents struct {
	signals []signal
	start   time.Time
	// isCurated is true of a database's record, whose units only beats can disprove. It may well hold nothing but artefact.
	isCurated bool
	// open streams some of the signals, all of one rate, each multiplied by its scale.
	open func([]signal) (decoder, error)
}

type signal struct {
	index      int // as the format counts
	name, unit string
	// alias is a second name that the options may know it by.
	alias  string
	rateHz float64
	// idle marks a column of text that takes only a few values.
	idle bool
	// scale turns the file's values into millivolts. It is 0 until the unit is known.
	scale float64
	// offsetMV is then taken from them.
	offsetMV float32
	looks
}

// decoder is what a file format provides.
type decoder interface {
	// Samples is the length of each lead.
	Samples() int64
	// Read fills one slice per lead, wholly unless it is the last time, and then returns io.EOF.
	Read(mv [][]float32) (samples int, err error)
	Close() error
}

// unsupported holds the opening bytes of files that people may take for recordings.
var unsupported = map[string]string{
	"PK\x03\x04":       "a workbook such as Excel's .xlsx, or a zip archive; save it as CSV, or unpack it",
	"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
	"\x1f\x8b":         "compressed with gzip; unpack it first",
	"%PDF":             "a PDF, which holds a picture and no samples; export the recording as CSV",
	"MATLAB":           matlabFile,
	"ISHNE":            "an ISHNE Holter file; convert it to EDF or WFDB, or export it as CSV",
	"RIFF":             "a WAV file; convert it to CSV or EDF",
	"<?xml":            "XML; convert it to CSV or EDF",
}

const matlabFile = "a MATLAB .mat file with no WFDB header beside it; put its .hea file there, or save it as CSV"

// unmarked holds the formats that only their extension gives away.
var unmarked = map[string]string{
	".mat": matlabFile,
	".acq": "an AcqKnowledge .acq file; save it from AcqKnowledge as text or as EDF",
}

// readContents goes by what a file holds. Only WFDB, whose signal files have no mark, is known by name.
func readContents(path string, options Options) (contents, error) {
	extension := filepath.Ext(path)
	switch stem := strings.TrimSuffix(path, extension); {
	case strings.EqualFold(extension, ".hea") && !isSpecial(path), isFile(path + ".hea"):
		return readWFDB(path)
	case isFile(stem+".hea") && (extension == ".dat" || isSignalFileOf(stem, path)):
		return readWFDB(stem)
	case isSpecial(path):
		return contents{}, fmt.Errorf("%s is a folder, a pipe or a device; name a recording's file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return contents{}, err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, 1024))
	if err != nil {
		return contents{}, err
	}
	if edf.Recognise(start) {
		return readEDF(path, options)
	}
	for magic, what := range unsupported {
		if bytes.HasPrefix(start, []byte(magic)) {
			return contents{}, fmt.Errorf("%s is %s", path, what)
		}
	}
	c, err := readText(path, options)
	if what := unmarked[strings.ToLower(extension)]; what != "" && err != nil && !errors.Is(err, ErrOption) {
		err = fmt.Errorf("%s is %s", path, what)
	} else if errors.Is(err, textfile.ErrBinary) {
		err = fmt.Errorf("%s is not EDF, BDF or text, and no WFDB header beside it names it", path)
	}
	return c, err
}

func isSignalFileOf(record, path string) bool {
	header, err := wfdb.ReadHeader(record)
	return err == nil && slices.ContainsFunc(header.Signals, func(s wfdb.Signal) bool { return s.File == filepath.Base(path) })
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isSpecial(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular()
}

// selections converts signals to a format's own type of selection.
func selections[S ~struct {
	Index int
	Scale float64
}](signals []signal) (chosen []S) {
	for _, s := range signals {
		chosen = append(chosen, S{s.index, s.scale})
	}
	return chosen
}

func readWFDB(record string) (contents, error) {
	header, err := wfdb.ReadHeader(record)
	c := contents{start: header.Start, isCurated: true, open: func(signals []signal) (decoder, error) {
		if header.Segments != nil {
			return wfdb.OpenSegments(record, header, selections[wfdb.Selection](signals))
		}
		return wfdb.Open(record, header, selections[wfdb.Selection](signals))
	}}
	for i, s := range header.Signals {
		c.signals = append(c.signals, signal{
			index: i, name: cmp.Or(s.Name, "signal "+strconv.Itoa(i)), unit: s.Units, rateHz: header.RateHz * float64(s.SamplesPerFrame),
		})
	}
	return c, err
}

func readEDF(path string, options Options) (contents, error) {
	header, err := edf.ReadHeader(path)
	if header.Note != "" {
		options.note("%s %s", path, header.Note)
	}
	c := contents{start: header.Start, open: func(signals []signal) (decoder, error) {
		return edf.Open(path, header, selections[edf.Selection](signals))
	}}
	for i, s := range header.Signals {
		if !s.Annotations {
			c.signals = append(c.signals, signal{index: i, name: cmp.Or(s.Label, "signal "+strconv.Itoa(i)), unit: s.Unit, rateHz: s.RateHz})
		}
	}
	return c, err
}

func readText(path string, options Options) (contents, error) {
	table, err := textfile.Scan(path, options.RateHz)
	if errors.Is(err, textfile.ErrNoRate) {
		return contents{}, optionError{err}
	} else if err != nil {
		return contents{}, err
	}
	for _, note := range table.Notes {
		options.note("%s: %s", path, note)
	}
	c := contents{open: func(signals []signal) (decoder, error) {
		return table.Open(selections[textfile.Selection](signals))
	}}
	for i, column := range table.Columns {
		position := "column " + strconv.Itoa(column.Position+1)
		c.signals = append(c.signals, signal{
			index: i, name: cmp.Or(column.Name, position),
			alias: cmp.Or(column.Heading, position), unit: column.Unit, rateHz: table.RateHz, idle: column.Idle,
		})
	}
	return c, nil
}
