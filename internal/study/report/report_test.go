package report

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

const fixture = "../../../testdata/synthetic"

func page(t *testing.T, job Job) string {
	t.Helper()
	var out strings.Builder
	job.Settings = []monitor.Settings{monitor.DefaultSettings()}
	if err := Write(t.Context(), &out, job); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

var chunkElement = regexp.MustCompile(`id="chunk-(\d+)">([^<]*)<`)

// unpack returns the numbers of a page's chunks, and each signal joined across them.
func unpack(t *testing.T, html string) (numbers []int, signals [][]float32) {
	t.Helper()
	for _, match := range chunkElement.FindAllStringSubmatch(html, -1) {
		number, _ := strconv.Atoi(match[1])
		numbers = append(numbers, number)
		data, err := io.ReadAll(flate.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(match[2]))))
		if err != nil {
			t.Fatal(err)
		}
		for i, reader := 0, bytes.NewReader(data); reader.Len() > 0; i++ {
			if i == len(signals) {
				signals = append(signals, nil)
			}
			count, _ := binary.ReadUvarint(reader)
			for uv := int64(0); count > 0; count-- {
				mv := math.NaN()
				if code, _ := binary.ReadUvarint(reader); code > 0 {
					uv += int64((code-1)>>1) ^ -int64((code-1)&1)
					mv = float64(uv) / 1000
				}
				signals[i] = append(signals[i], float32(mv))
			}
		}
	}
	return numbers, signals
}

func TestChunks_HoldEverySampleAtARateThatIsNotWhole(t *testing.T) {
	script := synth.Script{RateHz: 333.33, Segments: []synth.Segment{
		{Duration: 19 * time.Second}, {Duration: 2 * time.Second, Off: acquire.RA}, {Duration: 4 * time.Second, Railed: true},
	}}
	var want []float32
	var block acquire.Block
	for source, _ := monitortest.Synth(t, script); source.Read(t.Context(), &block) == nil; {
		want = append(want, block.MV[0]...)
	}
	var out strings.Builder
	source, _ := monitortest.Synth(t, script)
	if err := writeChunks(t.Context(), &out, source, pipeline.DefaultSettings(), []bool{true, true, true}); err != nil {
		t.Fatal(err)
	}
	_, signals := unpack(t, out.String())
	same := func(a, b float32) bool {
		return math.Abs(float64(a-b)) < 0.0006 || math.IsNaN(float64(a)) && math.IsNaN(float64(b))
	}
	if len(signals) != 2 || !slices.EqualFunc(signals[0], want, same) {
		t.Fatalf("got %d signals, and the raw one differs", len(signals))
	}
	if got := len(signals[1]); got < 25*pipeline.RateHz || got > 25*pipeline.RateHz+1 {
		t.Errorf("the filtered signal has %d samples", got)
	}
}

func TestWrite_KeepsTheAlarmsOfARecordingThatDoesNotFit(t *testing.T) {
	const samplesPerChunk = 10 * 2 * (250 + 250)
	if all, _ := unpack(t, page(t, Job{Path: fixture})); !slices.Equal(all, []int{0, 1, 2, 3, 4}) {
		t.Errorf("got chunks %v", all)
	}
	if some, _ := unpack(t, page(t, Job{Path: fixture, sampleBudget: 3 * samplesPerChunk})); !slices.Equal(some, []int{0, 2, 3}) {
		t.Errorf("got chunks %v, want the start and the asystole at 30 s", some)
	}
}

func TestWrite_SaysThatLabelsCannotBeRead(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Dir(fixture))); err != nil {
		t.Fatal(err)
	}
	record := filepath.Join(dir, "synthetic")
	if err := os.Truncate(record+".atr", 3); err != nil {
		t.Fatal(err)
	}
	if html := page(t, Job{Path: record}); !strings.Contains(html, `"reference":null,"reference_fault":"`) || strings.Contains(html, dir) {
		t.Error("the page must name the fault, and no folder")
	}
}

func TestScores_ListTheErrorsInOrder(t *testing.T) {
	var reference score.Reference
	var found []pipeline.Beat
	for i, pair := range []string{"NN", "N-", "-V", "VN", "FV", "QN", "NQ", "VQ"} {
		at := time.Duration(i) * time.Second
		if pair[0] != '-' {
			reference.Beats = append(reference.Beats, score.Label{At: at, Class: pipeline.Class(pair[:1])})
		}
		if pair[1] != '-' {
			found = append(found, pipeline.Beat{At: at, Class: pipeline.Class(pair[1:])})
		}
	}
	got := newScores(reference, found)
	if want := []mismatch{{1, "N", ""}, {2, "", "V"}, {3, "V", "N"}, {7, "V", "Q"}}; !slices.Equal(got.Errors, want) || got.Detected != (tally{7, 7, 6}) {
		t.Errorf("got %+v", got)
	}
}
