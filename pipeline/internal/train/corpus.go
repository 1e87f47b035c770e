package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ecgd/acquire"
	"ecgd/internal/base/resample"
	"ecgd/internal/recording"
	"ecgd/internal/study/score"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/signal/filter"
	"ecgd/pipeline/internal/signal/lead"
)

// trainingRecords are de Chazal's DS1 without 118 and 119, which the noise stress test is made of,
// and two of the four paced records.
var trainingRecords = strings.Fields("101 106 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230 102 107")

// label is a true beat.
type label struct {
	at    int
	class pipeline.Class
}

// take is an ECG at lead.RateHz with its true beats.
type take struct {
	mv    [][]float32
	beats []label
	// unlabelled holds the stretches of flutter and fibrillation.
	unlabelled [][2]int
}

// corpus is all that may be trained on.
type corpus struct {
	arrhythmia, supraventricular, snapshots []take
	motion, muscle, wander                  [][]float32
}

func toSamples(d time.Duration) int { return int(min(d, 100*time.Hour) / (time.Second / lead.RateHz)) }

// loadCorpus reads the databases. With folds above 0, it leaves out every svdb record whose index is fold modulo folds.
func loadCorpus(dir string, fold, folds int) (c corpus, err error) {
	for _, name := range trainingRecords {
		t, err := loadTake(filepath.Join(dir, "mitdb", name))
		if err != nil {
			return c, err
		}
		c.arrhythmia = append(c.arrhythmia, t)
	}
	headers, err := filepath.Glob(filepath.Join(dir, "svdb", "*.hea"))
	if err != nil || len(headers) == 0 {
		return c, errors.Join(err, fmt.Errorf("no records in %s", filepath.Join(dir, "svdb")))
	}
	for i, header := range headers {
		if folds > 0 && i%folds == fold {
			continue
		}
		t, err := loadTake(header)
		if err != nil {
			return c, err
		}
		c.supraventricular = append(c.supraventricular, t)
	}
	if c.snapshots, err = loadSnapshots(filepath.Join(dir, "cinc2011")); err != nil {
		return c, err
	}
	for name, into := range map[string]*[][]float32{"em": &c.motion, "ma": &c.muscle, "bw": &c.wander} {
		if *into, err = loadSignal(filepath.Join(dir, "nstdb", name)); err != nil {
			return c, err
		}
	}
	for i := range c.motion {
		c.motion[i] = unusedByStressTest(c.motion[i])
	}
	return c, nil
}

// unusedByStressTest joins the stretches of electrode motion that the stress records do not hold:
// the first five minutes, and then every second pair of minutes.
func unusedByStressTest(mv []float32) []float32 {
	const minute = 60 * lead.Second
	kept := slices.Clone(mv[:5*minute])
	for from := 7 * minute; from+2*minute <= len(mv); from += 4 * minute {
		step := kept[len(kept)-1] - mv[from]
		for _, x := range mv[from : from+2*minute] {
			kept = append(kept, x+step)
		}
	}
	return kept
}

func loadTake(record string) (t take, err error) {
	if t.mv, err = loadSignal(record); err != nil {
		return t, err
	}
	reference, err := score.ReadReference(record)
	for _, beat := range reference.Beats {
		t.beats = append(t.beats, label{toSamples(beat.At), beat.Class})
	}
	for _, span := range reference.Flutter {
		t.unlabelled = append(t.unlabelled, [2]int{toSamples(span.From), toSamples(span.To)})
	}
	return t, err
}

func loadSignal(record string) ([][]float32, error) {
	reader, err := recording.Open(record, recording.Options{})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return readAll(reader)
}

// readAll returns a source's samples at lead.RateHz. An invalid sample repeats the one before.
func readAll(source acquire.Source) ([][]float32, error) {
	mv := make([][]float32, len(source.Layout().Leads))
	for block := new(acquire.Block); ; {
		if err := source.Read(context.Background(), block); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for i := range mv {
			mv[i] = append(mv[i], block.MV[i]...)
		}
	}
	for i, samples := range mv {
		var last float32
		for j, x := range samples {
			if filter.Abs(x) >= 0 {
				last = x
			}
			samples[j] = last
		}
		r := resample.New(source.Layout().RateHz, lead.RateHz)
		mv[i] = r.Flush(r.Append(nil, samples))
	}
	return mv, nil
}
