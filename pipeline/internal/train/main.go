// Command train rebuilds every model of the pipeline from the public databases. From the repository's root:
//
//	GOEXPERIMENT=simd go run ./pipeline/internal/train -data "$ECG_DATA"
//
// docs/training.md says what each stage learns from.
package main

import (
	"flag"
	"fmt"
	"hash/fnv"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/nn/learn"
)

// replicas is how many copies of the classifier's networks are averaged as they learn. The others fit too loosely for it.
const replicas = 4

// files holds contents by their paths under pipeline/internal.
type files map[string][]byte

// A stage gives the same files whether it is run alone or after others.
type stage struct {
	name  string
	needs []*database
	train func(*trainer) files
}

var stages = []stage{
	{"detector", []*database{mitdb, svdb, nstdb, cinc2011}, (*trainer).trainDetector},
	{"classifier", []*database{mitdb, svdb, nstdb, cinc2011}, (*trainer).trainClassifier},
	{"waveform", []*database{mitdb, svdb, nstdb, cudb, vfdb, cinc2015, cinc2017}, (*trainer).trainWaveform},
	{"atrial", []*database{mitdb, svdb, afdb}, (*trainer).trainAtrial},
	{"quality", []*database{cinc2011}, (*trainer).trainQuality},
	{"thesis", []*database{thesisMITDB}, (*trainer).trainThesis},
}

type trainer struct {
	corpus
	seed   uint64
	effort float64
}

func main() {
	var t trainer
	flag.StringVar(&t.dir, "data", os.Getenv("ECG_DATA"), "the `folder` of the databases")
	out := flag.String("out", "pipeline/internal", "the `folder` to write under")
	names := flag.String("stages", "", "the `stages` to run, with commas between; all by default")
	flag.IntVar(&t.heldOut, "fold", noFold, "the `third` of the records to leave out for testing: 0, 1 or 2; none by default")
	flag.Uint64Var(&t.seed, "seed", 1, "the seed of every random choice")
	flag.Float64Var(&t.effort, "effort", 1, "a factor on the number of scenes")
	flag.Parse()
	if err := t.run(strings.FieldsFunc(*names, func(r rune) bool { return r == ',' }), *out); err != nil {
		log.Fatal(err)
	}
}

func (t *trainer) run(names []string, out string) error {
	for _, name := range names {
		if !slices.ContainsFunc(stages, func(s stage) bool { return s.name == name }) {
			return fmt.Errorf("there is no stage %q", name)
		}
	}
	source := commit()
	for _, s := range stages {
		if len(names) > 0 && !slices.Contains(names, s.name) {
			continue
		}
		data, err := t.load(s.needs)
		if err != nil {
			return err
		}
		if err := save(out, s.name, s.train(t), origin{Commit: source, Seed: t.seed, Fold: t.heldOut, Effort: t.effort, Data: data}); err != nil {
			return err
		}
	}
	return nil
}

// gather joins the examples of many scenes. Each has dice of its own, so the order of work does not matter.
func (t *trainer) gather(name string, scenes int, examples func(dice) learn.Set) (all learn.Set) {
	stream := fnv.New32()
	stream.Write([]byte(name))
	sets := make([]learn.Set, int(float64(scenes)*t.effort))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i := range sets {
		workers.Go(func() error {
			sets[i] = examples(dice{rand.New(rand.NewPCG(t.seed<<32+uint64(stream.Sum32()), uint64(i)))})
			return nil
		})
	}
	_ = workers.Wait() // none fails
	for _, set := range sets {
		all.Join(set)
	}
	log.Printf("%s: %d examples", name, len(all.Inputs))
	return all
}

func (t *trainer) fit(set learn.Set, options learn.Options) *nn.Net {
	options.Seed = t.seed
	net, loss := learn.Fit(set, options)
	log.Printf("  loss %.4f", loss)
	return net
}
