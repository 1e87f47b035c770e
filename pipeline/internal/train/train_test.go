package main

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"ecgd/internal/testkit/ecgdata"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/quality/measure"
	"ecgd/pipeline/internal/quality/network"
)

func TestTheShippedFilesAreThoseOfTheManifest(t *testing.T) {
	manifest, err := readManifest("..")
	if err != nil || len(manifest) != len(stages) {
		t.Fatalf("the manifest has %d of %d stages (%v)", len(manifest), len(stages), err)
	}
	_ = fs.WalkDir(os.DirFS(".."), ".", func(name string, _ fs.DirEntry, _ error) error {
		if filepath.Ext(name) == ".weights" && !slices.ContainsFunc(stages, func(s stage) bool { return manifest[s.name].Files[name] != "" }) {
			t.Errorf("no stage gave %s", name)
		}
		return nil
	})
	for stage, o := range manifest {
		for name, want := range o.Files {
			if content, err := os.ReadFile(filepath.Join("..", name)); err != nil || digest(content) != want {
				t.Errorf("%s is not what stage %s gave (%v)", name, stage, err)
			}
		}
	}
}

func TestExamplesDependOnTheSeedAndNotOnTheWorkers(t *testing.T) {
	gather := func(seed uint64, workers int) learn.Set {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers))
		return (&trainer{seed: seed, effort: 1}).gather("scripts", 6, func(d dice) learn.Set {
			r := scripted(d)
			e := cut(d, r, samples(scriptedOnsetS+1), r.len())
			return e.windows(d, 9, false)
		})
	}
	first := gather(1, 1)
	if len(first.Inputs) == 0 || !reflect.DeepEqual(first, gather(1, 4)) || reflect.DeepEqual(first, gather(2, 1)) {
		t.Error("one seed must give one set of examples, and another seed another")
	}
}

func TestNoTestRecordIsLearnedFrom(t *testing.T) {
	tests := strings.Fields("100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234 118 119")
	c := corpus{dir: t.TempDir(), heldOut: 1}
	for _, name := range slices.Concat(c.names(mitdb), c.names(thesisMITDB)) {
		if slices.Contains(tests, name) {
			t.Errorf("record %s is learned from", name)
		}
	}
	for _, name := range strings.Fields("a b c d e") {
		if err := os.WriteFile(filepath.Join(c.dir, name+".hea"), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got := c.names(&database{}); !slices.Equal(got, []string{"a", "c", "d"}) {
		t.Errorf("without fold 1, the records are %v", got)
	}
}

func accuracy(counts [2][2]int) float64 {
	right := counts[0][0] + counts[1][1]
	return 100 * float64(right) / float64(right+counts[0][1]+counts[1][0])
}

func TestQualityLearnsWhichMeasureMatters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var records []graded
	for i := range 300 {
		r := graded{leads: make([]measure.Measures, 3), acceptable: i%2 == 0}
		r.leads[random.IntN(3)][measure.Noise] = random.Float64()
		if !r.acceptable {
			r.leads[random.IntN(3)][measure.Spikes] = 0.2 + 0.5*random.Float64()
		}
		records = append(records, r)
	}
	if got := (&trainer{seed: 1}).crossValidate(records, 2); accuracy(got) != 100 {
		t.Errorf("got %v", got)
	}
}

// The embedded weights have seen these records, so their score only shows that they still fit the measures.
func TestQualityOnChallenge2011(t *testing.T) {
	if testing.Short() {
		t.Skip("whole databases are not analysed with -short")
	}
	tr := trainer{corpus: corpus{dir: filepath.Dir(ecgdata.Dir(t, "cinc2011"))}, seed: 1}
	if _, err := tr.load([]*database{cinc2011}); err != nil {
		t.Fatal(err)
	}
	records := grade(tr.takes[cinc2011])
	var embedded [2][2]int
	for _, r := range records {
		embedded[bit(r.acceptable)][bit(network.Acceptable(network.Trained(), r.leads))]++
	}
	seen, unseen := accuracy(embedded), accuracy(tr.crossValidate(records, 3))
	t.Logf("embedded: %.2f %%; 3-fold: %.2f %%", seen, unseen)
	if seen < 93.5 || unseen < 92.5 {
		t.Error("below the floors of 93.5 and 92.5 %; if the measures have changed, train the weights again")
	}
}
