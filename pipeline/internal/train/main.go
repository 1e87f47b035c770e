// Command train rebuilds the weights of the robust detector and the adaptive classifier from the
// public databases. From the repository's root:
//
//	GOEXPERIMENT=simd go run ./pipeline/internal/train -data "$ECG_DATA"
package main

import (
	"errors"
	"flag"
	"log"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"ecgd/pipeline/internal/detection/robust"
	"ecgd/pipeline/internal/nn"
	"ecgd/pipeline/internal/nn/learn"
)

type trainer struct {
	corpus corpus
	seed   uint64
	effort float64
	draws  uint64 // how many sets have been gathered
}

func main() {
	var t trainer
	data := flag.String("data", "", "the `folder` that holds mitdb, svdb, nstdb and cinc2011")
	out := flag.String("out", "pipeline/internal", "the `folder` that holds the packages to write to")
	stages := flag.String("stages", "shapes,decisions,classes", "what to train; the rest keeps its embedded weights")
	fold := flag.Int("fold", 0, "which part of svdb to leave out, for testing")
	folds := flag.Int("folds", 3, "how many parts to split the records of svdb into; 0 trains on all")
	flag.Uint64Var(&t.seed, "seed", 1, "the seed of every random choice")
	flag.Float64Var(&t.effort, "effort", 1, "a factor on the number of scenes")
	flag.Parse()

	var err error
	if t.corpus, err = loadCorpus(*data, *fold, *folds); err == nil {
		err = t.run(strings.Split(*stages, ","), *out)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (t *trainer) run(stages []string, out string) (err error) {
	save := func(name string, net *nn.Net) { err = errors.Join(err, learn.Save(filepath.Join(out, name), net)) }
	// Each stage starts its own count of draws, so that it gives the same weights when run alone.
	var detector robust.Models
	if slices.Contains(stages, "shapes") {
		detector = t.trainShapes()
		save("detection/robust/glance.weights", detector.Glance)
		save("detection/robust/shape.weights", detector.Shape)
	}
	if t.draws = 100; slices.Contains(stages, "decisions") {
		if detector.Shape == nil {
			detector = robust.Trained()
		}
		save("detection/robust/decide.weights", t.trainDecisions(detector).Decide)
	}
	if t.draws = 200; slices.Contains(stages, "classes") {
		classifier := t.trainClasses()
		save("classes/adaptive/origin.weights", classifier.Origin)
		save("classes/adaptive/class.weights", classifier.Class)
	}
	return err
}

func (t *trainer) scaled(scenes int) int { return int(float64(scenes) * t.effort) }

// gather joins the examples of many scenes. Each has a seed of its own, so the order of work does not matter.
func (t *trainer) gather(scenes int, examples func(dice) learn.Set) (all learn.Set) {
	t.draws++
	sets := make([]learn.Set, scenes)
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i := range sets {
		workers.Go(func() error {
			sets[i] = examples(dice{rand.New(rand.NewPCG(t.seed<<32+t.draws, uint64(i)))})
			return nil
		})
	}
	_ = workers.Wait() // none fails
	for _, set := range sets {
		all.Join(set)
	}
	return all
}

func (t *trainer) fit(set learn.Set, options learn.Options) *nn.Net {
	log.Printf("  %d examples of %d inputs", len(set.Inputs), len(set.Inputs[0]))
	options.Seed = t.seed
	options.Progress = func(epoch int, loss float64) { log.Printf("  epoch %d: loss %.4f", epoch+1, loss) }
	return learn.Fit(set, options)
}
