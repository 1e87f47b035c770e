package main

import (
	"errors"
	"path/filepath"
	"slices"

	"ecgd/pipeline/internal/nn/learn"
	"ecgd/pipeline/internal/rhythm/waveform"
)

// library holds all that may be learned from.
type library struct {
	holter, arrests, malignant, monitors, handHeld []*record
	noises                                         [][]float32
}

func loadLibrary(root string, folds int) (*library, error) {
	var faults []error
	database := func(name string, label labeller, names ...string) []*record {
		records, err := load(filepath.Join(root, name), folds, label, names...)
		faults = append(faults, err)
		return records
	}
	labelHandHeld, verdictsErr := handHeldLabeller(filepath.Join(root, "cinc2017"))
	noises, noiseErr := loadNoise(filepath.Join(root, "nstdb"))
	l := &library{
		holter:    slices.Concat(database("mitdb", annotated(labelBeats), trainingHalf...), database("svdb", annotated(labelBeats))),
		arrests:   database("cudb", annotated(labelArrests)),
		malignant: database("vfdb", annotated(labelRhythms)),
		monitors:  database("cinc2015", labelAlarm),
		handHeld:  database("cinc2017", labelHandHeld),
		noises:    noises,
	}
	return l, errors.Join(append(faults, verdictsErr, noiseErr)...)
}

// examples holds the windows of each fold.
type examples struct {
	dice
	noises [][]float32
	byFold map[int]*learn.Set
}

// draw makes the training windows. Each patient has the same chance, however long the record.
func draw(d dice, l *library) (map[int]*learn.Set, error) {
	x := examples{d, l.noises, map[int]*learn.Set{}}
	x.anywhere(l.holter, 2600)
	x.anywhere(l.monitors, 4400)
	x.beforeAlarms(l.monitors, 2600)
	x.anywhere(l.handHeld, 2400)
	x.anywhere(slices.Concat(l.arrests, l.malignant), 1200)
	x.inEpisodes(l.holter, waveform.Tachycardia, 900)
	x.inEpisodes(l.malignant, waveform.Tachycardia, 900)
	x.inEpisodes(l.monitors, waveform.Tachycardia, 3600)
	x.inEpisodes(slices.Concat(l.arrests, l.malignant, l.monitors, l.holter), waveform.Fibrillation, 2800)
	x.spliced(l.holter, 'V', 2400)
	x.spliced(l.holter, 'N', 1200)
	for range 900 {
		r, err := scripted(d)
		if err != nil {
			return nil, err
		}
		x.add(r, cut(d, r, samples(scriptedOnsetS+1), r.len()), 9)
	}
	return x.byFold, nil
}

func (x *examples) anywhere(records []*record, excerpts int) {
	for range excerpts {
		r := choose(x.dice, records)
		from := min(samples(10), r.len()/2) + x.IntN(max(1, r.len()-samples(20)))
		x.add(r, cut(x.dice, r, from, from+samples(12)), 9)
	}
}

// beforeAlarms takes the last seconds of the challenge's records, where a monitor was fooled.
func (x *examples) beforeAlarms(records []*record, excerpts int) {
	for range excerpts {
		r := choose(x.dice, records)
		alarm := min(r.len(), samples(300))
		x.add(r, cut(x.dice, r, alarm-samples(9), alarm), 6)
	}
}

func (x *examples) inEpisodes(records []*record, pattern waveform.Pattern, excerpts int) {
	other := func(s span) bool { return s.pattern != pattern }
	records = slices.DeleteFunc(slices.Clone(records), func(r *record) bool {
		return !slices.ContainsFunc(r.spans, func(s span) bool { return !other(s) })
	})
	for range excerpts {
		r := choose(x.dice, records)
		s := choose(x.dice, slices.DeleteFunc(slices.Clone(r.spans), other))
		from := s.from + samples(1.3)
		if x.chance(0.6) {
			from += x.IntN(max(1, s.to-from-samples(4)))
		}
		x.add(r, cut(x.dice, r, from, min(from+samples(5), s.to+samples(1))), 4)
	}
}

func (x *examples) spliced(records []*record, class byte, excerpts int) {
	models := map[*record][]int{}
	for _, r := range records {
		models[r] = lone(r.beats, class)
	}
	for excerpts > 0 {
		r := choose(x.dice, records)
		if len(models[r]) < 3 {
			continue
		}
		from := choose(x.dice, models[r]) + samples(x.between(3, 6))
		if e := cut(x.dice, r, from, from+samples(10)); e.spliceRun(x.dice, class) {
			x.add(r, e, 4)
			excerpts--
		}
	}
}

// add may spoil an excerpt with noise, and collects its windows.
func (x *examples) add(r *record, e excerpt, everyFrames int) {
	if e.from >= len(e.mv) {
		return
	}
	ventricular := slices.ContainsFunc(e.spans, func(s span) bool { return isVentricular(s.pattern) })
	onset, swamped := max(0, e.from-samples(x.scale(1, 16))), false
	switch luck := x.Float64(); {
	case ventricular && luck < 0.3:
		e.addNoise(x.dice, x.noises, x.scale(0.08, 0.45), onset)
	case ventricular:
	case luck > 0.97:
		e.standstill(x.dice, x.noises)
	case luck < 0.3:
		ratio := x.scale(0.3, 6)
		e.addNoise(x.dice, x.noises, ratio, onset)
		swamped = ratio > 2
	case luck < 0.35 && len(e.spans) == 0:
		e.addTremor(x.dice, onset)
	}
	if x.chance(0.5) {
		e.addHiss(x.dice)
	}
	if x.byFold[r.fold] == nil {
		x.byFold[r.fold] = new(learn.Set)
	}
	e.collect(x.dice, x.byFold[r.fold], everyFrames, swamped)
}
