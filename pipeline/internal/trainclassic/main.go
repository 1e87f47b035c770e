// Command trainclassic rebuilds the weights of the detector mlp and of the classifiers knn and mlp from the
// MIT-BIH Arrhythmia Database (Moody and Mark, 2001). Run it from the module's root:
//
//	go run ./pipeline/internal/trainclassic DIR
//
// It is seeded, so on one architecture it always writes the same files.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"ecgd/pipeline/internal/classes/thesis"
	"ecgd/pipeline/internal/detection/papers"
	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/nn/sigmoid"
)

// records is DS1 and two paced records. Left out are 118 and 119, which the stress test is made of,
// and 106 and 115, on which the thesis tests its classifiers.
const records = "101 104 108 109 112 114 116 122 124 201 203 205 207 208 209 215 217 220 223 230"

const (
	detectorSteps, classifierSteps = 6_000_000, 2_000_000
	// The share of QRS complexes among the detector's examples, and of normal beats among the classifier's.
	qrsShare, normalShare               = 0.15, 0.7
	normalClusters, ventricularClusters = 16, 16
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: trainclassic DIR, where DIR holds the MIT-BIH Arrhythmia Database")
	}
	if err := train(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func train(dir string) error {
	var e examples
	for name := range strings.FieldsSeq(records) {
		if err := e.addRecord(filepath.Join(dir, name)); err != nil {
			return fmt.Errorf("record %s: %w", name, err)
		}
	}
	log.Printf("%d QRS and %d other windows; %d normal and %d ventricular beats",
		len(e.qrs), len(e.notQRS), len(e.normal), len(e.ventricular))

	seeded := func() *rand.Rand { return rand.New(rand.NewPCG(1, 0)) }
	detector := sigmoid.Fit(e.qrs, e.notQRS, qrsShare, papers.MLPHidden, detectorSteps, seeded())
	classifier := sigmoid.Fit(rows(e.normal), rows(e.ventricular), normalShare, thesis.MLPHidden, classifierSteps, seeded())
	centres, err := json.Marshal(thesis.Centres{
		Normal:      cluster(e.normal, normalClusters, seeded()),
		Ventricular: cluster(e.ventricular, ventricularClusters, seeded()),
	})
	if err != nil {
		return err
	}
	return errors.Join(learn.Save("pipeline/internal/detection/papers/mlp.weights", detector),
		learn.Save("pipeline/internal/classes/thesis/mlp.weights", classifier),
		os.WriteFile("pipeline/internal/classes/thesis/knn.json", append(centres, '\n'), 0o644))
}

func rows(vectors []thesis.Vector) (out [][]float32) {
	for i := range vectors {
		out = append(out, vectors[i][:])
	}
	return out
}
