//go:build train

// Command train learns the quality network's weights, and prints its cross-validated scores. From the repository's root:
//
//	go run -tags train ./pipeline/quality/internal/train -out pipeline/quality/internal/network/network.weights $ECG_DATA/cinc2011
//
// The folder holds the PhysioNet/CinC Challenge 2011 records, with RECORDS-acceptable and RECORDS-unacceptable.
//
// Its build tag spares each ordinary test run the compilation of a matrix library.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/pipeline/quality/internal/measure"
)

type record struct {
	leads      []measure.Measures
	acceptable bool
}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "", "write the weights to this `file`")
	splits := flag.Uint64("splits", 3, "how many ways to split the records into folds")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: train [-out FILE] [-splits N] DIR")
	}
	records, err := readRecords(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	if *out != "" {
		if err := os.WriteFile(*out, fit(records).Bytes(), 0o644); err != nil {
			log.Fatal(err)
		}
	}
	const folds = 10
	var all outcomes
	for split := range *splits {
		one := crossValidate(records, folds, split)
		fmt.Printf("split %d: %v\n", split, one)
		all = outcomes{all.kept + one.kept, all.refused + one.refused, all.caught + one.caught, all.passed + one.passed}
	}
	if *splits > 0 {
		fmt.Printf("%d records, %d-fold, all splits: %v\n", len(records), folds, all)
	}
}

// outcomes counts acceptable records that were kept or refused, and unacceptable ones that were caught or passed.
type outcomes struct{ kept, refused, caught, passed float64 }

func (o *outcomes) add(acceptable, verdict bool) {
	switch {
	case acceptable && verdict:
		o.kept++
	case acceptable:
		o.refused++
	case verdict:
		o.passed++
	default:
		o.caught++
	}
}

func (o outcomes) accuracy() float64 {
	return 100 * (o.kept + o.caught) / (o.kept + o.refused + o.caught + o.passed)
}

func (o outcomes) String() string {
	return fmt.Sprintf("accuracy %.2f %%, unacceptable caught %.1f %%, acceptable kept %.1f %%",
		o.accuracy(), 100*o.caught/(o.caught+o.passed), 100*o.kept/(o.kept+o.refused))
}

// crossValidate judges each record by a network that has not seen it.
func crossValidate(records []record, folds int, split uint64) (o outcomes) {
	order := rand.New(rand.NewPCG(seed, split)).Perm(len(records))
	for fold := range folds {
		var seen, unseen []record
		for i, r := range records {
			if order[i]%folds == fold {
				unseen = append(unseen, r)
			} else {
				seen = append(seen, r)
			}
		}
		weights := fit(seen)
		for _, r := range unseen {
			o.add(r.acceptable, weights.Acceptable(r.leads))
		}
	}
	return o
}

func readRecords(dir string) (records []record, err error) {
	for _, label := range []string{"acceptable", "unacceptable"} {
		list, err := os.ReadFile(filepath.Join(dir, "RECORDS-"+label))
		if err != nil {
			return nil, err
		}
		for name := range strings.FieldsSeq(string(list)) {
			leads, err := measureRecord(filepath.Join(dir, name))
			if err != nil {
				return nil, err
			}
			records = append(records, record{leads, label == "acceptable"})
		}
	}
	return records, nil
}

func measureRecord(path string) (leads []measure.Measures, err error) {
	reader, err := recording.Open(path, recording.Options{})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if reader.Duration().Seconds() != measure.Seconds {
		return nil, fmt.Errorf("%s lasts %v, and not %d s", path, reader.Duration(), measure.Seconds)
	}
	var meters []*measure.Meter
	for range reader.Layout().Leads {
		meters = append(meters, measure.NewMeter(reader.Layout().RateHz))
	}
	for block := new(acquire.Block); err == nil; {
		err = reader.Read(context.Background(), block)
		for i, meter := range meters {
			meter.Add(block.MV[i])
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, meter := range meters {
		measures, _ := meter.Finish()
		leads = append(leads, measures)
	}
	return leads, nil
}
