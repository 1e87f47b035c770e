package quality

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/internal/testkit/ecgdata"
)

// The network has seen neither these hand-held records nor any of one lead.
func TestJudge_SingleLeadsOfChallenge2017(t *testing.T) {
	if testing.Short() {
		t.Skip("whole databases are not analysed with -short")
	}
	dir := ecgdata.Dir(t, "cinc2017")
	labels, err := os.ReadFile(filepath.Join(dir, "REFERENCE.csv"))
	if err != nil {
		t.Fatal(err)
	}
	const mostOfALabel = 150
	judged, accepted := map[string]float64{}, map[string]float64{}
	for line := range strings.FieldsSeq(string(labels)) {
		name, label, _ := strings.Cut(line, ",")
		if judged[label] == mostOfALabel {
			continue
		}
		judged[label]++
		if judgeRecord(t, filepath.Join(dir, name)).Acceptable {
			accepted[label]++
		}
	}
	for label, limits := range map[string][2]float64{"N": {88, 100}, "A": {84, 100}, "O": {83, 100}, "~": {0, 34}} {
		percent := 100 * accepted[label] / judged[label]
		t.Logf("%s: %.0f of %.0f accepted", label, accepted[label], judged[label])
		if !(percent >= limits[0] && percent <= limits[1]) {
			t.Errorf("%s: %.1f %% is outside %v", label, percent, limits)
		}
	}
}

func judgeRecord(t *testing.T, path string) Verdict {
	t.Helper()
	reader, err := recording.Open(path, recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	j, err := New(reader.Layout())
	if err != nil {
		t.Fatal(err)
	}
	for block := new(acquire.Block); reader.Read(t.Context(), block) == nil; {
		j.Add(block.MV)
	}
	verdict, err := j.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return verdict
}
