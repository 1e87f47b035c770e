// Command train rebuilds the weights of package waveform from the public databases:
//
//	GOEXPERIMENT=simd go run ./pipeline/internal/rhythm/waveform/train -data "$ECG_DATA"
//
// The n-th record of a database, in the order of their names and from 0, is in fold n modulo 3.
// One fold is held out, so that the weights can be tested on records that they have not seen.
package main

import (
	"flag"
	"log"
	"math/rand/v2"
	"os"

	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm/waveform"
)

const seed, folds = 1, 3

func main() {
	root := flag.String("data", os.Getenv("ECG_DATA"), "the `folder` of the databases")
	out := flag.String("out", "pipeline/internal/rhythm/waveform/network.weights", "the `file` to write")
	heldOut := flag.Int("hold-out", 0, "the `fold` not to learn from; 3 learns from all")
	flag.Parse()
	if err := train(*root, *out, *heldOut); err != nil {
		log.Fatal(err)
	}
}

func train(root, path string, heldOut int) error {
	library, err := loadLibrary(root, folds)
	if err != nil {
		return err
	}
	byFold, err := draw(dice{rand.New(rand.NewPCG(seed, 0))}, library)
	if err != nil {
		return err
	}
	var set learn.Set
	for fold := -1; fold < folds; fold++ {
		if fold != heldOut && byFold[fold] != nil {
			set.Join(*byFold[fold])
		}
	}
	var counts [waveform.Patterns]int
	for _, label := range set.Labels {
		counts[label]++
	}
	log.Printf("windows of each pattern: %v", counts)
	return learn.Save(path, learn.Fit(set, learn.Options{
		Layers: []learn.Shape{
			{Kernel: 8 * waveform.Channels, Stride: 2 * waveform.Channels, Outputs: 16},
			{Kernel: 5, Stride: 3, Outputs: 16},
			{Kernel: 4, Stride: 2, Outputs: 32},
			{Kernel: 4, Stride: 2, Outputs: 32},
			{Outputs: 32},
			{Outputs: int(waveform.Patterns)},
		},
		Epochs: 6, Rate: 0.005, Decay: 0.1, Seed: seed,
		Progress: func(epoch int, loss float64) { log.Printf("epoch %d: loss %.4f", epoch, loss) },
	}))
}
