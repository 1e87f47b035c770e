package report

import (
	"cmp"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"ecgd/internal/monitor"
	"ecgd/internal/study/score"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// mismatch is a beat on which two lists disagree. An empty class means that the list has no beat there.
type mismatch struct {
	OffsetS float64        `json:"offset_s"`
	First   pipeline.Class `json:"first"`
	Second  pipeline.Class `json:"second"`
}

// scores compares an analysis with the labels, over the whole record. In Errors the labels come first.
type scores struct {
	Detected         tally      `json:"detected"`
	Published        tally      `json:"published"`
	Ventricular      tally      `json:"ventricular"`
	Supraventricular tally      `json:"supraventricular"`
	Errors           []mismatch `json:"errors"`
}

type tally struct {
	True    int `json:"true"`
	Found   int `json:"found"`
	Matched int `json:"matched"`
}

func newScores(reference score.Reference, found []pipeline.Beat) *scores {
	var counts score.Beats
	counts.Add(reference, found)
	// Q makes no claim, and EC57 does not hold a fusion beat called V against a classifier.
	errors := slices.DeleteFunc(mismatches(reference, found), func(m mismatch) bool {
		paired := m.First != "" && m.Second != ""
		return paired && (m.First == pipeline.Unclassified || m.Second == pipeline.Unclassified && m.First == pipeline.Normal ||
			m.First == pipeline.Fusion && m.Second == pipeline.Ventricular)
	})
	return &scores{tally(counts.Detected), tally(counts.Published), tally(counts.Ventricular), tally(counts.Supraventricular), errors}
}

func differences(first, second []pipeline.Beat) []mismatch {
	var labels score.Reference
	for _, beat := range first {
		labels.Beats = append(labels.Beats, score.Label{At: beat.At, Class: beat.Class})
	}
	return mismatches(labels, second)
}

func mismatches(reference score.Reference, found []pipeline.Beat) []mismatch {
	list := []mismatch{}
	for _, pair := range score.Pairs(reference, found) {
		if pair.Truth != pair.Found {
			list = append(list, mismatch{message.Seconds(pair.At), pair.Truth, pair.Found})
		}
	}
	slices.SortFunc(list, func(a, b mismatch) int { return cmp.Compare(a.OffsetS, b.OffsetS) })
	return list
}

// setting is a key of the configuration, with its value in each analysis.
type setting struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

func listSettings(all []monitor.Settings) ([]setting, error) {
	values := map[string][]string{}
	var visit func(key string, node *yaml.Node)
	visit = func(key string, node *yaml.Node) {
		if node.Kind != yaml.MappingNode {
			values[key] = append(values[key], node.Value)
			return
		}
		for pair := range slices.Chunk(node.Content, 2) {
			visit(key+"."+pair[0].Value, pair[1])
		}
	}
	for _, settings := range all {
		for section, value := range map[string]any{"pipeline": settings.Pipeline, "alarms": settings.Alarms} {
			var node yaml.Node
			if err := node.Encode(value); err != nil {
				return nil, err
			}
			visit(section, &node)
		}
	}
	var list []setting
	for _, key := range slices.Sorted(maps.Keys(values)) {
		list = append(list, setting{key, values[key]})
	}
	return list, nil
}
