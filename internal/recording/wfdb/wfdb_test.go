package wfdb

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ecgd/internal/testkit/ecgdata"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeRecord(t *testing.T, header string, data []byte) string {
	t.Helper()
	record := filepath.Join(t.TempDir(), "r")
	must(t, os.WriteFile(record+".hea", []byte(header), 0o644))
	must(t, os.WriteFile(record+".dat", data, 0o644))
	return record
}

// readAll reads every signal, in steps that do not line up with the reader's chunks.
func readAll(record string) (Header, [][]float32, error) {
	header, err := ReadHeader(record)
	if err != nil {
		return header, nil, err
	}
	var chosen []Selection
	var step [][]float32
	for i := range header.Signals {
		chosen, step = append(chosen, Selection{i, 1}), append(step, make([]float32, 999))
	}
	reader, err := Open(record, header, chosen)
	if err != nil {
		return header, nil, err
	}
	defer reader.Close()
	all := make([][]float32, len(chosen))
	for {
		n, err := reader.Read(step)
		if errors.Is(err, io.EOF) {
			return header, all, nil
		} else if err != nil {
			return header, nil, err
		}
		for i := range all {
			all[i] = append(all[i], step[i][:n]...)
		}
	}
}

var nan = float32(math.NaN())

func same(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool {
		return math.Abs(float64(x-y)) < 1e-5 || math.IsNaN(float64(x)) && math.IsNaN(float64(y))
	})
}

func TestRead_Formats(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		data   []byte
		want   []float32
	}{
		"212, odd length":   {"r 1 360 5\nr.dat 212 1", []byte{0x23, 0xF1, 0xFF, 0xFF, 0x87, 0x00, 0x01, 0x08}, []float32{0x123, -1, 2047, nan, -2047}},
		"16, no length":     {"r 1\nr.dat 16 1", []byte{0x34, 0x12, 0xFE, 0xFF, 0x00, 0x80}, []float32{0x1234, -2, nan}},
		"8, from its start": {"r 1\nr.dat 8 1 8 0 100", []byte{0, 0x80, 5}, []float32{100, -28, -23}},
		"8, skewed":         {"r 1\nr.dat 8:1 1 8 0 100", []byte{1, 2, 3}, []float32{103, 106, nan}},
		"24":                {"r 1\nr.dat 24 1", []byte{0x56, 0x34, 0x12, 0xFF, 0xFF, 0xFF, 0, 0, 0x80}, []float32{0x123456, -1, nan}},
		"32":                {"r 1\nr.dat 32 1", []byte{0, 0, 0, 1, 0xFE, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0x80}, []float32{1 << 24, -2, nan}},
		"61":                {"r 1\nr.dat 61 1", []byte{0x12, 0x34, 0x80, 0}, []float32{0x1234, nan}},
		"80":                {"r 1\nr.dat 80 1", []byte{0xFF, 0x7F, 0}, []float32{127, -1, nan}},
		"160":               {"r 1\nr.dat 160 1", []byte{0xFF, 0x7F, 0, 0}, []float32{-1, nan}},
		"310":               {"r 1\nr.dat 310 1", []byte{0x02, 0x18, 0xFE, 0x0F, 0x00, 0x04}, []float32{1, -1, 35, nan}},
		"311":               {"r 1\nr.dat 311 1", []byte{0x01, 0xFC, 0x3F, 0x02, 0x00, 0x02}, []float32{1, -1, 35, nan}},
		"skewed frames":     {"r 2\nr.dat 80x2:1 1\nr.dat 80x2 1", []byte{129, 130, 9, 9, 131, 132, 9, 9}, []float32{3, 4, nan, nan}},
		"byte offset":       {"r 1 360 1\nr.dat 16+2 1", []byte{9, 9, 7, 0}, []float32{7}},
		"zero is baseline":  {"r 1 360 1\nr.dat 16 2 12 4", []byte{10, 0}, []float32{3}},
		"own baseline":      {"r 1 360 1\nr.dat 16 2(-2)/mV 12 4", []byte{10, 0}, []float32{6}},
		"uncalibrated":      {"\uFEFF# note\r\nr 1 360/360(0) 1 0:0:0\r\n\r\nr.dat\t16 0\r\n", []byte{100, 0}, []float32{0.5}},
	} {
		_, got, err := readAll(writeRecord(t, c.header, c.data))
		if err != nil || !same(got[0], c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestRead_BothSignalsOfTwelveBitPairs(t *testing.T) {
	record := writeRecord(t, "r 2\nr.dat 212 1\nr.dat 212 2(1)", []byte{0x23, 0xF1, 0xFF, 0xFF, 0x87, 0x00, 0x00, 0x78, 0xFF})
	if _, got, err := readAll(record); err != nil || !same(got[0], []float32{0x123, 2047, nan}) || !same(got[1], []float32{-1, nan, 1023}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRead_NamesTheFault(t *testing.T) {
	for header, want := range map[string]string{
		"":                          "empty",
		"time,mv":                   "not a WFDB header",
		"r 1\x00":                   "plain text",
		"r 99999 360":               "over the limit",
		"r/2 1 360":                 "lists 0 of its 2 segments",
		"r 1 NaN":                   "not a sampling rate",
		"r 1 360 -1":                "not a number of samples",
		"r 2 360 1\nr.dat 16":       "1 of its 2 signals",
		"r 1 360 1\nr.dat x":        "line 2: \"x\" is not a signal format",
		"r 1 360 1\nr.dat 16 (3)":   "not a gain",
		"r 1 360 1\nr.dat 16 1(a)":  "not a baseline",
		"r 1 360 1\nr.dat 508":      "format 508 is not supported",
		"r 1 360 1\nr.dat 7":        "format 7 is not supported",
		"r 1\nr.dat 16x999999":      "per frame is over the limit",
		"r 1 360 1\nr.dat 16:1":     "a skew of 1 leaves nothing",
		"r 1\nr.dat 8 1 8 0 x":      "not an initial value",
		"r 2\nr.dat 8x2\nr.dat 8":   "different rates",
		"r 1 360 1\nq.dat 16":       "q.dat: no such file",
		"r 1 360 3\nr.dat 16":       "cut off: it holds 2 of the 3",
		"r 1 360\nr.dat 16+8":       "no samples",
		"r 2\nr.dat 16\nr.dat 212 ": "different formats",
	} {
		_, _, err := readAll(writeRecord(t, header, make([]byte, 4)))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: got %v, want one line with %q", header, err, want)
		}
	}
}

func TestWriter_ReadsBack(t *testing.T) {
	record := filepath.Join(t.TempDir(), "out")
	writer, err := Create(record, 533.25, []string{"I", "chest lead"})
	must(t, err)
	must(t, writer.Write([][]float32{{1.234, nan}, {-40, 40}}))
	must(t, writer.Write([][]float32{{-0.001}, {0}}))
	must(t, writer.Close())
	header, got, err := readAll(record)
	must(t, err)
	if header.RateHz != 533.25 || header.Signals[1].Name != "chest lead" ||
		!same(got[0], []float32{1.234, nan, -0.001}) || !same(got[1], []float32{-32.767, 32.767, 0}) {
		t.Errorf("got %+v, %v", header, got)
	}
	checkSums(t, record)
}

// checkSums compares the decoded samples with the checksums in the header.
func checkSums(t *testing.T, record string) {
	t.Helper()
	header, signals, err := readAll(record)
	must(t, err)
	text, err := os.ReadFile(HeaderPath(record))
	must(t, err)
	for i, signal := range header.Signals {
		sum := 0
		for _, value := range signals[i] {
			if math.IsNaN(float64(value)) {
				sum += int(formats[signal.Format].invalid)
			} else {
				sum += int(math.Round(float64(value)*signal.Gain)) + signal.Baseline
			}
		}
		want, err := strconv.Atoi(strings.Fields(strings.Split(string(text), "\n")[1+i])[6])
		must(t, err)
		if int16(sum) != int16(want) {
			t.Errorf("%s signal %d: checksum %d, want %d", record, i, int16(sum), want)
		}
	}
}

func TestRead_PublicRecordsMatchTheirChecksums(t *testing.T) {
	for _, record := range []string{
		"mitdb/100", "nstdb/118e00", "nstdb/em", "svdb/800", "cudb/cu03", "vfdb/418",
		"cinc2011/1002603", "cinc2015/a103l", "formats/a103l-no-len", "formats/v102s",
	} {
		database, name := filepath.Split(record)
		checkSums(t, filepath.Join(ecgdata.Dir(t, database), name))
	}
}

func TestRead_EveryFormatMatchesWFDBsOwnListing(t *testing.T) {
	dir := ecgdata.Dir(t, "formats")
	_, signals, err := readAll(filepath.Join(dir, "binformats"))
	must(t, err)
	packed, err := os.ReadFile(filepath.Join(dir, "record-1f.gz"))
	must(t, err)
	listing, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	text, err := io.ReadAll(listing)
	must(t, err)
	fields := strings.Fields(string(text))
	if len(fields) != len(signals)*len(signals[0]) {
		t.Fatalf("read %d signals of %d samples, want %d samples in all", len(signals), len(signals[0]), len(fields))
	}
	for i, field := range fields {
		stored, err := strconv.Atoi(field)
		must(t, err)
		signal, sample := i%len(signals), i/len(signals)
		if got, want := signals[signal][sample], float32(float64(stored)*(1.0/200)); got != want {
			t.Fatalf("signal %d, sample %d: got %v, want %v", signal, sample, got, want)
		}
	}
}

func TestRead_SkewHoldsAcrossChunks(t *testing.T) {
	const frames, skew = 3 * chunkSamples / 2, chunkSamples/2 + 7
	var data []byte
	for i := range 2 * frames {
		data = binary.LittleEndian.AppendUint16(data, uint16(i/2))
	}
	_, got, err := readAll(writeRecord(t, fmt.Sprintf("r 2\nr.dat 16 1\nr.dat 16:%d 1", skew), data))
	must(t, err)
	if got[0][frames-1] != frames-1 || !same(got[1], append(slices.Clone(got[0][skew:]), slices.Repeat([]float32{nan}, skew)...)) {
		t.Errorf("the skewed signal starts %v, want %d", got[1][:3], skew)
	}
}

func TestAnnotations_CarryTheirTimeResolution(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.qrs")
	must(t, WriteAnnotations(path, []Annotation{ResolutionNote(512.5), {5, Normal, ""}}))
	data, err := os.ReadFile(path)
	must(t, err)
	if want := "\x00\x58\x19\xfc## time resolution: 512.5\x00" + "\x00\xec\xff\xff\xff\xff\x01\x00" + "\x05\x04\x00\x00"; string(data) != want {
		t.Errorf("got %q, want %q", data, want)
	}
	got, _ := parseAnnotations(data)
	if len(got) != 2 || TimeResolution(got) != 512.5 || got[1].Sample != 5 || TimeResolution(got[1:]) != 0 {
		t.Errorf("got %v", got)
	}
}

func TestAnnotations_ReadBackAndRefuseEveryCut(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.atr")
	want := []Annotation{{0, Rhythm, "(AFIB"}, {1023, Normal, ""}, {2047, ROnT, "ab"}, {900_000, Paced, ""}}
	must(t, WriteAnnotations(path, want))
	got, err := ReadAnnotations(path)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
	data, err := os.ReadFile(path)
	must(t, err)
	for size := range data {
		if _, complete := parseAnnotations(data[:size]); complete {
			t.Errorf("accepted a file cut to %d of %d bytes", size, len(data))
		}
	}
}

func TestAnnotations_CountTheBeatsOfMITDB(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(ecgdata.Dir(t, "mitdb"), "*.atr"))
	must(t, err)
	beats := 0
	for _, path := range paths {
		annotations, err := ReadAnnotations(path)
		must(t, err)
		for _, a := range annotations {
			if _, isBeat := a.Code.Class(); isBeat {
				beats++
			}
		}
	}
	if beats != 109_494 {
		t.Errorf("got %d beats, want 109494", beats)
	}
}

func FuzzParsers(f *testing.F) {
	f.Add([]byte("r 1 360 5\nr.dat 212x1:0+0 200(3)/mV 12 0 0 0 0 II"))
	f.Fuzz(func(t *testing.T, data []byte) {
		parseAnnotations(data)
		if header, err := parseHeader(data); err == nil && (header.RateHz <= 0 || len(header.Signals) > maxSignals) {
			t.Errorf("accepted %+v", header)
		}
	})
}
