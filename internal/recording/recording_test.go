package recording

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
)

const mixedSamples = 50_000

// mixedRecord holds two ECG leads, at 1 mV and 2 mV, among signals of other kinds.
func mixedRecord(t testing.TB) string {
	t.Helper()
	record := filepath.Join(t.TempDir(), "r")
	header := `r 4 500 50000
r.dat 16 1/mmHg 16 0 0 0 0 ABP
r.dat 16 0.01/uV 16 0 0 0 0 II
r.dat 16 1 16 0 0 0 0 Resp (nasal)
r.dat 16 15000/V 16 0 0 0 0 V5
`
	data := slices.Repeat([]byte{99, 0, 10, 0, 99, 0, 30, 0}, mixedSamples)
	if err := errors.Join(os.WriteFile(record+".hea", []byte(header), 0o644), os.WriteFile(record+".dat", data, 0o644)); err != nil {
		t.Fatal(err)
	}
	return record
}

func open(t testing.TB, path string, leads ...int) *Reader {
	t.Helper()
	reader, err := Open(path, Options{Leads: leads})
	if err != nil {
		t.Fatal(err)
	}
	return reader
}

func TestRead_GivesChosenECGLeadsInMillivolts(t *testing.T) {
	record := mixedRecord(t)
	for _, suffix := range []string{"", ".hea", ".dat"} {
		reader := open(t, record+suffix, 1, 0)
		defer reader.Close()
		if got := reader.Layout().Leads; !slices.Equal(got, []acquire.Lead{{Name: "V5"}, {Name: "II"}}) || reader.Duration() != 100*time.Second {
			t.Fatalf("got leads %v over %v", got, reader.Duration())
		}
		block, next := acquire.Block{Off: acquire.RA}, int64(0)
		err := reader.Read(t.Context(), &block)
		for ; err == nil; err = reader.Read(t.Context(), &block) {
			last := block.Len() - 1
			if block.Start != next || block.Off != 0 || block.MV[0][last] != 2 || block.MV[1][last] != 1 {
				t.Fatalf("block at %d: start %d, %v and %v mV", next, block.Start, block.MV[0][last], block.MV[1][last])
			}
			next += int64(block.Len())
		}
		if !errors.Is(err, io.EOF) || block.Len() != 0 || next != mixedSamples {
			t.Errorf("ended with %v after %d samples", err, next)
		}
	}
}

func TestRead_DoesNotAllocate(t *testing.T) {
	reader := open(t, mixedRecord(t))
	defer reader.Close()
	var block acquire.Block
	if allocs := testing.AllocsPerRun(10, func() {
		if err := reader.Read(t.Context(), &block); err != nil {
			t.Fatal(err)
		}
	}); allocs != 0 {
		t.Errorf("%v allocations per block", allocs)
	}
}

func TestRead_ReportsAFileThatShrinks(t *testing.T) {
	record := mixedRecord(t)
	reader := open(t, record)
	defer reader.Close()
	if err := os.Truncate(record+".dat", 0); err != nil {
		t.Fatal(err)
	}
	if err := reader.Read(t.Context(), new(acquire.Block)); err == nil || !strings.Contains(err.Error(), "cut off") {
		t.Errorf("got %v", err)
	}
}

func TestOpen_TellsBadOptionsFromBadFiles(t *testing.T) {
	record := mixedRecord(t)
	for _, leads := range [][]int{{2}, {-1}, {0, 0}} {
		if _, err := Open(record, Options{Leads: leads}); !errors.Is(err, ErrOption) {
			t.Errorf("leads %v: got %v", leads, err)
		}
	}
	if _, err := Open(record+"x", Options{}); !errors.Is(err, os.ErrNotExist) || errors.Is(err, ErrOption) {
		t.Errorf("missing file: got %v", err)
	}
}

func BenchmarkRead(b *testing.B) {
	record := mixedRecord(b)
	var block acquire.Block
	for b.Loop() {
		reader := open(b, record, 0)
		for reader.Read(b.Context(), &block) == nil {
		}
		reader.Close()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/mixedSamples, "ns/sample")
}
