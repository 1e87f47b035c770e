package score

import (
	"time"

	"ecgd/pipeline"
)

// Tally counts the outcomes of a search.
type Tally struct{ True, Found, Matched int }

// Sensitivity returns the percentage of true events that were found, or NaN if there were none.
func (t Tally) Sensitivity() float64 { return 100 * float64(t.Matched) / float64(t.True) }

// Predictivity returns the percentage of found events that were true, or NaN if none was found.
func (t Tally) Predictivity() float64 { return 100 * float64(t.Matched) / float64(t.Found) }

// Errors returns the missed plus the false events.
func (t Tally) Errors() int { return t.True + t.Found - 2*t.Matched }

func (t *Tally) count(isTrue, isFound bool) {
	if isTrue {
		t.True++
	}
	if isFound {
		t.Found++
	}
	if isTrue && isFound {
		t.Matched++
	}
}

// Beats holds the scores of one or more records.
type Beats struct {
	Detected, Published, Ventricular, Supraventricular Tally
}

// Add scores one more record.
func (b *Beats) Add(reference Reference, found []pipeline.Beat) {
	for _, pair := range Pairs(reference, found) {
		b.Count(pair)
	}
}

// Count scores one more pair.
func (b *Beats) Count(pair Pair) {
	truth, found := pair.Truth, pair.Found
	b.Detected.count(truth != "", found != "")
	b.Published.count(truth != "", pair.Published)
	// EC57 holds neither of these against a classifier.
	if truth != pipeline.Unclassified && (truth != pipeline.Fusion || found != pipeline.Ventricular) {
		b.Ventricular.count(truth == pipeline.Ventricular, found == pipeline.Ventricular)
		b.Supraventricular.count(truth == pipeline.Supraventricular, found == pipeline.Supraventricular)
	}
}

// Pair is a true beat and the beat found for it. An empty class on either side means that there was none.
type Pair struct {
	// At is the true beat's time, if there is one.
	At           time.Duration
	Truth, Found pipeline.Class
	Published    bool
}

// Pairs returns a Pair for each beat found outside flutter, and then one for each beat missed.
func Pairs(reference Reference, found []pipeline.Beat) []Pair {
	var trueTimes, foundTimes []time.Duration
	var pairs []Pair
	for _, label := range reference.Beats {
		trueTimes = append(trueTimes, label.At)
	}
	for _, beat := range found {
		if !reference.InFlutter(beat.At) {
			pairs = append(pairs, Pair{At: beat.At, Found: beat.Class, Published: beat.Published})
			foundTimes = append(foundTimes, beat.At)
		}
	}
	matched := make([]bool, len(trueTimes))
	for j, i := range Match(trueTimes, foundTimes) {
		if i >= 0 {
			pairs[j].At, pairs[j].Truth, matched[i] = reference.Beats[i].At, reference.Beats[i].Class, true
		}
	}
	for i, label := range reference.Beats {
		if !matched[i] {
			pairs = append(pairs, Pair{At: label.At, Truth: label.Class})
		}
	}
	return pairs
}
