package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"ecgd/acquire"
	"ecgd/internal/base/resample"
	"ecgd/internal/recording"
	"ecgd/pipeline/internal/signal/lead"
)

// The n-th record of a database, in the order of their names and from 0, is in fold n modulo folds.
const folds, noFold = 3, -1

// A database is a folder of records, and which of them may be learned from.
type database struct {
	folder string
	// names is empty for all the records, of which a fold can then be held out unless whole is set.
	names string
	whole bool
	// beatsOnly says that the signals are not needed.
	beatsOnly bool
	label     labeller
}

var (
	// mitdb is de Chazal's DS1 without 118 and 119, which the noise stress test is made of, and two of the four paced records.
	mitdb = &database{folder: "mitdb", label: labelHolter,
		names: "101 106 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230 102 107"}
	// thesisMITDB also leaves out the records on which Koç's thesis tests its models.
	thesisMITDB = &database{folder: "mitdb", label: labelHolter,
		names: "101 104 108 109 112 114 116 122 124 201 203 205 207 208 209 215 217 220 223 230"}
	svdb     = &database{folder: "svdb", label: labelHolter}
	nstdb    = &database{folder: "nstdb", label: labelNoise, names: "em ma bw"}
	cudb     = &database{folder: "cudb", label: labelArrests}
	vfdb     = &database{folder: "vfdb", label: labelRhythms}
	afdb     = &database{folder: "afdb", label: labelBeatTimes, beatsOnly: true}
	cinc2011 = &database{folder: "cinc2011", label: labelSnapshot, whole: true}
	cinc2015 = &database{folder: "cinc2015", label: labelAlarm}
	cinc2017 = &database{folder: "cinc2017", label: labelHandHeld}
)

// corpus is all that may be trained on.
type corpus struct {
	dir     string
	heldOut int
	takes   map[*database][]take
}

// load reads the databases that it has not read yet, and says which records they hold.
func (c *corpus) load(databases []*database) (map[string]string, error) {
	if c.takes == nil {
		c.takes = map[*database][]take{}
	}
	held := map[string]string{}
	for _, db := range databases {
		names := c.names(db)
		if len(names) == 0 {
			return nil, fmt.Errorf("%s has no records", filepath.Join(c.dir, db.folder))
		}
		for _, name := range names[len(c.takes[db]):] {
			t, err := db.read(filepath.Join(c.dir, db.folder, name))
			if err != nil {
				return nil, fmt.Errorf("%s, record %s: %w", db.folder, name, err)
			}
			c.takes[db] = append(c.takes[db], t)
		}
		held[db.folder] = fmt.Sprintf("%d records, %s", len(names), digest([]byte(strings.Join(names, " "))))
	}
	return held, nil
}

func (c *corpus) names(db *database) (names []string) {
	if db.names != "" {
		return strings.Fields(db.names)
	}
	headers, _ := filepath.Glob(filepath.Join(c.dir, db.folder, "*.hea")) // a bad pattern finds none
	for i, header := range headers {
		if db.whole || i%folds != c.heldOut {
			names = append(names, strings.TrimSuffix(filepath.Base(header), ".hea"))
		}
	}
	return names
}

func (db *database) read(path string) (t take, err error) {
	if !db.beatsOnly {
		reader, err := recording.Open(path, recording.Options{})
		if err != nil {
			return t, err
		}
		defer reader.Close()
		if t.mv, err = readAll(reader); err != nil {
			return t, err
		}
	}
	err = db.label(&t, path)
	return t, err
}

// readAll returns a source's leads at lead.RateHz.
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
		r := resample.New(source.Layout().RateHz, lead.RateHz)
		mv[i] = r.Flush(r.Append(nil, samples))
	}
	return mv, nil
}
