package edf

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/testkit/ecgdata"
)

var nan = float32(math.NaN())

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func readSignal(path string, index int) ([]float32, error) {
	header, err := ReadHeader(path)
	if err != nil {
		return nil, err
	}
	reader, err := Open(path, header, []Selection{{index, 1e-3}})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	all, step := []float32{}, [][]float32{make([]float32, 77)}
	for {
		n, err := reader.Read(step)
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		all = append(all, step[0][:n]...)
	}
}

func same(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool {
		return math.Abs(float64(x-y)) < 1e-6 || math.IsNaN(float64(x)) && math.IsNaN(float64(y))
	})
}

func run(value float32, samples int) []float32 { return slices.Repeat([]float32{value}, samples) }

// writeFourSeconds writes 1.5 s at 100 Hz, 1.1 s of missing signal, and 1.2 s more.
func writeFourSeconds(t *testing.T) (path string, file []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "r.edf")
	start := time.Date(2026, 3, 1, 23, 59, 58, 250e6, time.UTC)
	w, err := Create(path, Info{Start: start, RateHz: 100, Leads: []string{"I", "II"}, Equipment: "kit 7\nü"})
	must(t, err)
	w.Annotate(time.Second, 1500*time.Millisecond, "pause\x14\x00é")
	must(t, w.Write([][]float32{run(9, 150), append(run(1.234, 147), nan, -40, 40)}), w.Write([][]float32{run(nan, 110), run(nan, 110)}),
		w.Write([][]float32{run(9, 120), run(-0.5, 120)}), w.Close())
	file, err = os.ReadFile(path)
	must(t, err)
	return path, file
}

// withGap makes that file discontinuous: its last data record comes 3599 s late.
func withGap(file []byte) []byte {
	return []byte(strings.NewReplacer("EDF+C", "EDF+D", "+3.25\x14\x14\x00\x00\x00", "+3602.25\x14\x14").Replace(string(file)))
}

func TestWriter_ReadsBack(t *testing.T) {
	path, file := writeFourSeconds(t)
	got, err := readSignal(path, 1)
	must(t, err)
	if !same(got, slices.Concat(run(1.234, 147), []float32{nan, -32.767, 32.767}, run(nan, 110), run(-0.5, 120), run(nan, 20))) {
		t.Errorf("%d samples came back changed", len(got))
	}
	if want := 4*blockBytes + 4*(400+annotationBytes); len(file) != want {
		t.Errorf("%d bytes, want %d", len(file), want)
	}
	for _, want := range []string{
		"EDF+C", "Startdate 01-MAR-2026 X X kit_7__ ", "01.03.2623.59.581024 ", "ECG II ", "+0.25\x14\x14\x00+1.25\x151.5\x14pause  é\x14\x00",
	} {
		if !bytes.Contains(file, []byte(want)) {
			t.Errorf("the file lacks %q", want)
		}
	}
}

func TestRead_KeepsTheTimeOfAGap(t *testing.T) {
	path, file := writeFourSeconds(t)
	must(t, os.WriteFile(path, withGap(file), 0o644))
	got, err := readSignal(path, 0)
	must(t, err)
	if !same(got, slices.Concat(run(9, 150), run(nan, 110), run(9, 40), run(nan, 359_900), run(9, 80), run(nan, 20))) {
		t.Errorf("%d samples came back changed", len(got))
	}
}

func TestWriter_LosesNoAnnotation(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.edf")
	w, err := Create(path, Info{RateHz: 1600.0 / 3, Leads: []string{"II"}})
	must(t, err)
	for range 10 {
		w.Annotate(1e6*time.Hour, 1e6*time.Hour, "note"+strings.Repeat("é", 500))
	}
	must(t, w.Close())
	file, err := os.ReadFile(path)
	header, headerErr := ReadHeader(path)
	must(t, err, headerErr)
	if n := bytes.Count(file, []byte("note")); n != 10 || math.Abs(header.Signals[0].RateHz-1600.0/3) > 1e-6 {
		t.Errorf("%d annotations, at %v Hz", n, header.Signals[0].RateHz)
	}
}

func TestRead_NamesTheFault(t *testing.T) {
	path, good := writeFourSeconds(t)
	good = withGap(good)
	patch := func(at int, text string) []byte { return slices.Concat(good[:at], []byte(text), good[at+len(text):]) }
	const recordsAt, signalsAt, digitalMaxAt, perRecordAt = 236, 252, 256 + 3*128, 256 + 3*216
	for want, file := range map[string][]byte{
		"cut off within its header":       good[:300],
		"within its first data record":    good[:1030],
		"number of data records is NaN":   patch(recordsAt, "many"),
		"last 0 s":                        patch(recordsAt+8, "0"),
		"9999, is not from 1 to":          patch(signalsAt, "9999"),
		"does not fit its 2 signals":      patch(signalsAt, "2"),
		"samples per data record":         patch(perRecordAt, "99999999"),
		"has no scale":                    patch(digitalMaxAt, "-32768"),
		"record 2, at 9999.25 s, is out":  bytes.Replace(good, []byte("+1.25\x14\x14\x00\x00\x00\x00"), []byte("+9999.25\x14\x14\x00"), 1),
		"limit of 31 days":                bytes.Replace(good, []byte("+3602.25\x14"), []byte("+3602e25\x14"), 1),
		"record 1 has no time stamp":      bytes.Replace(good, []byte("+0.25"), []byte("soon!"), 1),
		"no annotations to say when its ": bytes.Replace(good, []byte(annotationsLabel), []byte("EDF Connotation"), 1),
	} {
		must(t, os.WriteFile(path, file, 0o644))
		if _, err := readSignal(path, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	must(t, os.WriteFile(path, patch(recordsAt, "-1"), 0o644))
	if got, err := readSignal(path, 0); err != nil || len(got) != 360_300 {
		t.Errorf("a file that was never closed gave %d samples, %v", len(got), err)
	}
}

func TestRead_PublicFiles(t *testing.T) {
	dir := ecgdata.Dir(t, "formats")
	sine, err := readSignal(filepath.Join(dir, "test_generator.bdf"), 0)
	must(t, err)
	// A sine of 5 Hz at 1000 Hz is its own opposite after 100 samples.
	for i := range len(sine) - 100 {
		if math.Abs(float64(sine[i]+sine[i+100])) > 1e-5 {
			t.Fatalf("sample %d is %v, and half a period later %v", i, sine[i], sine[i+100])
		}
	}
	eeg, err := readSignal(filepath.Join(dir, "test_subsecond.edf"), 0)
	must(t, err)
	// The first values are those that BioSig reads. The file's range runs from high to low.
	if len(sine) != 30_000 || math.Abs(float64(slices.Max(sine))-1) > 1e-3 || len(eeg) != 698*128 || !same(eeg[:2], []float32{0.0062473, 0.0075765}) {
		t.Errorf("%d samples up to %v, and %d from %v", len(sine), slices.Max(sine), len(eeg), eeg[:2])
	}
}
