package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"ecgd/pipeline/internal/classes/adaptive"
	"ecgd/pipeline/internal/rhythm"
	"ecgd/pipeline/internal/rhythm/waveform"
)

// learnedVersion numbers the format of learned. Each has a file in testdata.
const learnedVersion = 1

// learned is what a Pipeline knows of its patient. Its lists have an entry for each measured lead.
type learned struct {
	Version  int             `json:"version"`
	Leads    []string        `json:"leads"`
	Waveform waveform.Memory `json:"waveform"`
	Rhythm   rhythm.Memory   `json:"rhythm"`
	// Norms is empty unless the classifier learns.
	Norms []adaptive.Norm `json:"norms,omitempty"`
}

// learner is a classifier that learns the patient's normal beat.
type learner interface {
	Norms() []adaptive.Norm
	Recall([]adaptive.Norm)
}

// Learned returns what is known of the patient's beats, for Recall, or nil while nothing is.
func (p *Pipeline) Learned() []byte {
	memory, known := p.watcher.Memory()
	if !known && p.account.rhythm.Memory() == (rhythm.Memory{}) {
		return nil
	}
	l := learned{Version: learnedVersion, Leads: p.measuredNames(), Waveform: memory, Rhythm: p.account.rhythm.Memory()}
	if classifier, ok := p.beats.classifier.(learner); ok {
		l.Norms = classifier.Norms()
	}
	data, _ := json.Marshal(l) // only a NaN can fail, and then nothing is known
	return data
}

// Recall takes up what another Pipeline has Learned of the same patient on the same leads.
// It must come before the first block. After an error nothing has changed.
func (p *Pipeline) Recall(data []byte) error {
	var l learned
	err := json.Unmarshal(data, &l)
	p.addDerived(&l)
	switch {
	case p.received > 0:
		return errors.New("pipeline: a patient can be recalled only before the first block")
	case err != nil:
		return fmt.Errorf("pipeline: what was learned cannot be read: %w", err)
	case l.Version != learnedVersion:
		return fmt.Errorf("pipeline: what was learned has format %d, not %d", l.Version, learnedVersion)
	case !slices.Equal(l.Leads, p.measuredNames()):
		return fmt.Errorf("pipeline: what was learned is of leads %q, not %q", l.Leads, p.measuredNames())
	case len(l.Waveform.Leads) != len(l.Leads) || len(l.Norms) != 0 && len(l.Norms) != len(l.Leads):
		return errors.New("pipeline: what was learned lacks a lead")
	}
	p.watcher.Recall(l.Waveform)
	p.account.rhythm.Recall(l.Rhythm)
	if classifier, ok := p.beats.classifier.(learner); ok {
		classifier.Recall(l.Norms)
	}
	return nil
}

// addDerived adds a blank entry for a derived lead that is analysed, if that is all that l lacks.
// A recording of the patient, or an earlier release, has none.
func (p *Pipeline) addDerived(l *learned) {
	if n := len(l.Leads); n == len(p.measured)-1 && p.layout.Leads[n].Derived {
		l.Leads, l.Waveform.Leads = append(l.Leads, p.layout.Leads[n].Name), withBlank(l.Waveform.Leads)
		if len(l.Norms) > 0 {
			l.Norms = withBlank(l.Norms)
		}
	}
}

func withBlank[T any](list []T) []T { return append(list, *new(T)) }

func (p *Pipeline) measuredNames() (names []string) {
	for _, l := range p.layout.Leads {
		if l.Essential() {
			names = append(names, l.Name)
		}
	}
	return names
}
