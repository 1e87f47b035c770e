package rawring

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording"
)

var (
	noon   = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	layout = acquire.Layout{RateHz: 500, Leads: []acquire.Lead{{Name: "I"}, {Name: "II"}, {Name: "III", Derived: true}}}
)

func sineMV(lead int, index int64) float64 { return float64(lead+1) * math.Sin(float64(index)/7) }

func optionsFor(t *testing.T, dir, stream string, start time.Time) Options {
	return Options{
		Dir: dir, MaxBytes: 1e6, Stream: stream, Layout: layout, TimeOf: start.Add, Wait: true,
		Failed: func(_ time.Duration, err error) { t.Error(err) },
	}
}

// record adds so many seconds of sines, after change has seen each block.
func record(options Options, seconds int64, change func(*acquire.Block)) {
	r := Record(options)
	defer r.Close()
	addSines(r, seconds, change)
}

func addSines(r *Recorder, seconds int64, change func(*acquire.Block)) {
	var block acquire.Block
	for start := int64(0); start < seconds*500; start += 20 {
		block.Resize(3, 20)
		block.Start, block.Off = start, 0
		for lead, mv := range block.MV {
			for i := range mv {
				mv[i] = float32(sineMV(lead, start+int64(i)))
			}
		}
		if change != nil {
			change(&block)
		}
		r.Add(&block)
	}
}

func export(t *testing.T, dir, name string, from, to time.Duration) []Exported {
	t.Helper()
	files, err := Export(t.Context(), dir, "", filepath.Join(t.TempDir(), name), noon.Add(from), noon.Add(to))
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// secondLead reads a file back as analyze would.
func secondLead(t *testing.T, path string) (mv []float32) {
	t.Helper()
	reader, err := recording.Open(path, recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	for block := new(acquire.Block); ; mv = append(mv, block.MV[1]...) {
		if err := reader.Read(t.Context(), block); errors.Is(err, io.EOF) {
			return mv
		} else if err != nil {
			t.Fatal(err)
		}
	}
}

// missingOf checks every sample that is there, and counts the others.
func missingOf(t *testing.T, file Exported) (missing int) {
	t.Helper()
	for i, mv := range secondLead(t, file.Path) {
		if want := sineMV(1, int64(file.Offset/(2*time.Millisecond))+int64(i)); math.IsNaN(float64(mv)) {
			missing++
		} else if math.Abs(float64(mv)-want) > 0.0006 {
			t.Fatalf("sample %d is %v mV, want %.4f", i, mv, want)
		}
	}
	return missing
}

func detachLLInTheFifthSecond(block *acquire.Block) {
	if block.Start/500 == 4 {
		block.Off = acquire.LL
		for i := range block.MV[1] {
			block.MV[1][i] = float32(math.NaN())
		}
	}
}

func TestExport_GivesTheSamplesAskedForAndAFileForEachRun(t *testing.T) {
	dir := t.TempDir()
	record(optionsFor(t, dir, "first", noon), 10, detachLLInTheFifthSecond)
	record(optionsFor(t, dir, "second", noon.Add(time.Minute)), 10, nil)
	files := export(t, dir, "night", 2500*time.Millisecond, 63*time.Second)
	if len(files) != 2 || filepath.Base(files[1].Path) != "night-2.hea" || files[0].Offset != 2500*time.Millisecond || !files[1].To.Equal(noon.Add(63*time.Second)) {
		t.Fatalf("got %+v", files)
	}
	if len(secondLead(t, files[0].Path)) != 3750 || missingOf(t, files[0]) != 500 || missingOf(t, files[1]) != 0 {
		t.Error("a file has the wrong length, or the wrong gap")
	}
	if _, err := Export(t.Context(), dir, "", files[0].Path, noon, noon.Add(time.Hour)); err == nil || !strings.Contains(err.Error(), "already exists") {
		t.Errorf("a second export gave %v", err)
	}
	if _, err := Export(t.Context(), dir, "", filepath.Join(dir, "x"), noon.Add(20*time.Second), noon.Add(time.Minute)); !errors.Is(err, ErrNothing) {
		t.Errorf("a time between the runs gave %v", err)
	}
	edf, err := os.ReadFile(export(t, dir, "night.EDF", 2*time.Second, 10*time.Second)[0].Path)
	if err != nil || !bytes.Contains(edf, []byte("+2\x151\x14Lead off: LL\x14")) {
		t.Errorf("the EDF+ file has no note of the electrode: %v", err)
	}
}

func TestRecorder_KeepsTheNewestWithinItsSize(t *testing.T) {
	dir := t.TempDir()
	stranger := filepath.Join(dir, "7.raw")
	if err := os.WriteFile(stranger, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	record(optionsFor(t, dir, "s", noon), 1200, nil)
	segments, _ := listSegments(dir)
	var size int64
	for _, s := range segments {
		size += s.bytes
	}
	stretches, err := List(dir)
	if err != nil || size > 1e6 || size < 750e3 || len(stretches) != 1 || !stretches[0].To.Equal(noon.Add(1200*time.Second)) {
		t.Fatalf("%d bytes hold %+v, %v", size, stretches, err)
	}
	if file := export(t, dir, "all", 0, time.Hour)[0]; !file.From.Equal(stretches[0].From) || missingOf(t, file) != 0 {
		t.Errorf("got %+v", file)
	}
	if _, err := os.Stat(stranger); err != nil {
		t.Errorf("a file that is not the ring's: %v", err)
	}
}

func TestExport_FindsWhatFollowsAStepOfTheClock(t *testing.T) {
	for _, step := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		options := optionsFor(t, t.TempDir(), "s", noon)
		options.TimeOf = func(offset time.Duration) time.Time {
			if offset >= 5*time.Second {
				offset += step
			}
			return noon.Add(offset)
		}
		record(options, 9, nil)
		if file := export(t, options.Dir, "x", step, step+time.Hour)[0]; file.Offset != 5*time.Second {
			t.Errorf("after a step of %v, got %+v", step, file)
		}
	}
}

func TestExport_LosesOnlyTheDamagedSeconds(t *testing.T) {
	dir := t.TempDir()
	record(optionsFor(t, dir, "s", noon), 10, nil)
	data, err := os.ReadFile(segmentPath(dir, 1))
	if err != nil {
		t.Fatal(err)
	}
	data[len(data)*45/100]++
	for number, content := range [][]byte{nil, data[:len(data)-100], data[:20], make([]byte, 4096)} {
		if err := os.WriteFile(segmentPath(dir, int64(number)), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if file := export(t, dir, "x", 0, time.Hour)[0]; missingOf(t, file) != 500 || !file.To.Equal(noon.Add(9*time.Second)) {
		t.Errorf("got %+v", file)
	}
}

func TestExport_KeepsAnElectrodesOffsetWithinRange(t *testing.T) {
	dir := t.TempDir()
	record(optionsFor(t, dir, "s", noon), 10, func(block *acquire.Block) {
		for i := range block.MV[1] {
			block.MV[1][i] = 250 + float32(block.Start+int64(i))/100
		}
	})
	file := export(t, dir, "x", 0, time.Hour)[0]
	mv, missing := secondLead(t, file.Path), 0
	for i := 1; i < len(mv); i++ {
		if math.IsNaN(float64(mv[i])) {
			missing++
		} else if math.Abs(float64(mv[i]-mv[i-1])-0.01) > 0.0011 {
			t.Fatalf("sample %d steps from %v to %v mV", i, mv[i-1], mv[i])
		}
	}
	if file.Recentred != 1 || missing != 30 {
		t.Errorf("%d shifts cost %d samples", file.Recentred, missing)
	}
}

func TestRecorder_ReportsAllThatAFailingDiskLoses(t *testing.T) {
	notAFolder := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(notAFolder, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	var lost atomic.Int64
	options := optionsFor(t, notAFolder, "s", noon)
	options.Wait, options.Failed = false, func(length time.Duration, _ error) { lost.Add(int64(length)) }
	if record(options, 100, nil); time.Duration(lost.Load()) != 100*time.Second {
		t.Errorf("%v are reported", time.Duration(lost.Load()))
	}
}

func TestRecorder_AddDoesNotAllocate(t *testing.T) {
	options := optionsFor(t, t.TempDir(), "s", noon)
	options.MaxBytes = 1e8
	r := Record(options)
	defer r.Close()
	var block acquire.Block
	block.Resize(3, 20)
	if allocations := testing.AllocsPerRun(1, func() {
		for range 2000 {
			r.Add(&block)
			block.Start += 20
		}
	}); allocations > 20 { // the runtime's own, as the two goroutines park
		t.Errorf("2000 blocks made %v allocations", allocations)
	}
}

// The folder holds six seconds as format 1 wrote them, and must never be made anew.
func TestExport_ReadsEveryFormatSoFar(t *testing.T) {
	if file := export(t, "testdata/format1", "x", 0, time.Hour)[0]; missingOf(t, file) != 500 || !file.To.Equal(noon.Add(6*time.Second)) {
		t.Errorf("got %+v", file)
	}
	dir := t.TempDir()
	if err := os.WriteFile(segmentPath(dir, 1), []byte("ecgd raw 2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := List(dir); err == nil || !strings.Contains(err.Error(), "needs a newer ecgd") {
		t.Errorf("a later format gave %v", err)
	}
}
