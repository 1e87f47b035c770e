package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ecgd/pipeline"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/signal/lead"
)

// loadSnapshots reads the acceptable 12-lead records of the 2011 challenge: ten seconds each, but of
// hundreds of people. They have no beat labels, so these are model-labelled: a record is kept if the
// fsm detector finds the same beats on most leads, and then with those leads only.
func loadSnapshots(dir string) (takes []take, err error) {
	const agreeingLeads = 7
	list, err := os.ReadFile(filepath.Join(dir, "RECORDS-acceptable"))
	if err != nil {
		return nil, err
	}
	for _, name := range strings.Fields(string(list)) {
		if _, err := os.Stat(filepath.Join(dir, name+".hea")); err != nil {
			continue // a copy may hold only part of the set
		}
		mv, err := loadSignal(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		found := make([][]label, len(mv))
		for i := range mv {
			found[i] = findBeats(mv[i])
		}
		var best take
		for _, beats := range found {
			t := take{beats: beats}
			for i := range mv {
				if slices.EqualFunc(beats, found[i], func(a, b label) bool { return max(a.at-b.at, b.at-a.at) <= sameSamples }) {
					t.mv = append(t.mv, mv[i])
				}
			}
			if len(t.mv) > len(best.mv) {
				best = t
			}
		}
		if len(best.mv) >= agreeingLeads && len(best.beats) >= 5 {
			takes = append(takes, best)
		}
	}
	return takes, nil
}

func findBeats(mv []float32) (beats []label) {
	held := append(slices.Clone(mv), slices.Repeat(mv[len(mv)-1:], lead.Second)...)
	scene{take{mv: [][]float32{held}}, lead.RateHz}.play(func(leads []*lead.Lead) func() {
		method := detection.NewFSM(leads[0])
		return func() {
			for _, beat := range method.Detect(nil) {
				beats = append(beats, label{int(beat.At), pipeline.Unclassified})
			}
		}
	})
	return beats
}

// snapshot copies some leads of one.
func snapshot(d dice, from take, leads int) take {
	t := take{beats: slices.Clone(from.beats)}
	for _, i := range d.Perm(len(from.mv))[:leads] {
		t.mv = append(t.mv, slices.Clone(from.mv[i]))
	}
	return t
}
