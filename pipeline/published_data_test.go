package pipeline_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
)

// The records that each paper scores. The thesis takes the second lead of some.
const (
	qvatRecords       = "100 101 103 105 106 107 108 109 111 112 114 115 116 117 118 119 121 122 123 124"
	thesisFirstLeads  = "100 102 103 105 106 107 109 111 112 113 115 117 118 119 121 122 123 124 201 202 205 209 210 212 213 215 217 219 221 223 230 231 234"
	thesisSecondLeads = "100 102 103 112 114 119"
	mlpFirstLeads     = "102 103 105 106 107 109 111 112 113 115 117 118 121 122 123 124 201 202 205 209 210 212 219 221 223 230 231 234"
	mlpSecondLeads    = "100 102 103 112 114"
	thesisPVCRecords  = "106 115 119 121 123 221"
	heldOutRecords    = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234" // DS2

	thesisSpan = 80 * time.Second
)

// excerpt is the start of one lead of a public record, and the span of it that is scored.
type excerpt struct {
	monitortest.Labelled
	span time.Duration
}

func readExcerpts(t *testing.T, database, names string, lead int, span time.Duration) (excerpts []excerpt) {
	t.Helper()
	for _, path := range monitortest.Records(t, database, strings.Fields(names)...) {
		e := excerpt{monitortest.Excerpt(t, path, span+2*time.Second, lead), span}
		e.Reference.Beats = slices.DeleteFunc(e.Reference.Beats, func(l score.Label) bool { return l.At >= span })
		excerpts = append(excerpts, e)
	}
	return excerpts
}

func scoreExcerpts(t *testing.T, excerpts []excerpt, detector, classifier string) (scores score.Beats) {
	t.Helper()
	for _, e := range excerpts {
		beats := beatsOf(framesOf(t, e.Signal, withMethods(detector, classifier).Pipeline, whole))
		for len(beats) > 0 && beats[len(beats)-1].At >= e.span {
			beats = beats[:len(beats)-1]
		}
		scores.Add(e.Reference, beats)
	}
	return scores
}

func TestPublished_OnThePapersRecords(t *testing.T) {
	t.Parallel()
	bothLeads := func(first, second string) []excerpt {
		return append(readExcerpts(t, "mitdb", first, 0, thesisSpan), readExcerpts(t, "mitdb", second, 1, thesisSpan)...)
	}
	thesis := bothLeads(thesisFirstLeads, thesisSecondLeads)
	for _, c := range []struct {
		detector, on string
		excerpts     []excerpt
		se, ppv      float64
	}{
		{"derivative", "the thesis's records", thesis, 99.85, 99.9},
		{"okada", "the thesis's records", thesis, 99.9, 99.9},
		{"pantompkins", "the thesis's records", thesis, 99.9, 99.9},
		{"mlp", "the thesis's records", bothLeads(mlpFirstLeads, mlpSecondLeads), 99.7, 99.9},
		{"qvat", "its paper's records", readExcerpts(t, "mitdb", qvatRecords, 0, 5*time.Minute), 99.9, 99.7},
		{"cwt", "nstdb at 6 dB", readExcerpts(t, "nstdb", "11?e06", 0, time.Hour), 96.7, 87.5},
		{"cwt", "nstdb at 0 dB", readExcerpts(t, "nstdb", "11?e00", 0, time.Hour), 88.5, 77.2},
		{"cwt", "nstdb's second lead at 6 dB", readExcerpts(t, "nstdb", "11?e06", 1, time.Hour), 99.7, 95.7},
		{"cwt", "nstdb's second lead at 0 dB", readExcerpts(t, "nstdb", "11?e00", 1, time.Hour), 97.7, 86.1},
	} {
		monitortest.AtLeast(t, c.detector+" on "+c.on, scoreExcerpts(t, c.excerpts, c.detector, "rules").Detected, c.se, c.ppv)
	}
	pvcs := readExcerpts(t, "mitdb", thesisPVCRecords, 0, thesisSpan)
	for _, classifier := range []string{"knn", "mlp"} {
		monitortest.AtLeast(t, classifier+" on the thesis's PVCs", scoreExcerpts(t, pvcs, "pantompkins", classifier).Ventricular, 95, 95)
	}
}

// The first ten minutes of each record stand for the whole, which takes minutes to analyse.
func TestPublished_OnHeldOutRecords(t *testing.T) {
	t.Parallel()
	excerpts := readExcerpts(t, "mitdb", heldOutRecords, 0, 10*time.Minute)
	for detector, floor := range map[string][2]float64{
		"cwt": {99.6, 99.85}, "dotsinsky": {99.75, 99.85}, "qvat": {99.75, 99.5}, "derivative": {99.9, 99.3},
		"okada": {99.85, 98.8}, "pantompkins": {99.25, 99.8}, "mlp": {98.9, 99.8},
	} {
		monitortest.AtLeast(t, detector, scoreExcerpts(t, excerpts, detector, "rules").Detected, floor[0], floor[1])
	}
	for classifier, floor := range map[string][2]float64{"knn": {82, 79}, "mlp": {83, 74}, "rules": {73, 92}} {
		monitortest.AtLeast(t, classifier+", V", scoreExcerpts(t, excerpts, "pantompkins", classifier).Ventricular, floor[0], floor[1])
	}
}

// The paper adds recorded disturbances at their own size or more.
func TestPublished_DotsinskyInAddedNoise(t *testing.T) {
	t.Parallel()
	const span = 5 * time.Minute
	for name, floor := range map[string][2]float64{"em": {98.5, 81.8}, "ma": {99.7, 97.5}} {
		noise := monitortest.Load(t, monitortest.Records(t, "nstdb", name)[0], 2*span, 0)
		excerpts := readExcerpts(t, "mitdb", heldOutRecords, 0, span)
		for _, e := range excerpts {
			for i := range e.MV[0] {
				e.MV[0][i] += noise.MV[0][i]
			}
		}
		monitortest.AtLeast(t, "with "+name, scoreExcerpts(t, excerpts, "dotsinsky", "rules").Detected, floor[0], floor[1])
	}
}
