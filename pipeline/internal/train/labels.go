package main

import (
	_ "embed"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ecgd/internal/recording/wfdb"
	"ecgd/internal/study/score"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/rhythm/waveform"
)

//go:embed runs.txt
var challengeRuns string

// A labeller gives the take of the record at a path its beats and spans.
type labeller func(t *take, path string) error

var (
	ventricularRhythms = map[string]waveform.Pattern{
		"VT": waveform.Tachycardia, "VF": waveform.Fibrillation, "VFIB": waveform.Fibrillation, "VFL": waveform.Fibrillation,
		"ASYS": waveform.Nothing, "NOISE": unsure, "HGEA": unsure, "VER": unsure,
	}
	atrialRhythms = map[string]waveform.Pattern{"AFIB": waveform.Fibrillation, "AFL": unsure}
)

func spansOf(reference score.Reference, patterns map[string]waveform.Pattern) (spans []span) {
	for _, rhythm := range reference.Rhythms {
		if pattern, ok := patterns[strings.TrimRight(rhythm.Name, "\x00")]; ok {
			spans = append(spans, span{toSamples(rhythm.From), toSamples(rhythm.To), pattern})
		}
	}
	return spans
}

func labelBeats(t *take, path string) error {
	reference, err := score.ReadReference(path)
	for _, beat := range reference.Beats {
		t.beats = append(t.beats, label{toSamples(beat.At), beat.Class})
	}
	for _, s := range reference.Flutter {
		t.spans = append(t.spans, span{toSamples(s.From), min(toSamples(s.To), t.len()), waveform.Fibrillation})
	}
	t.atrial = spansOf(reference, atrialRhythms)
	return err
}

// labelHolter finds the runs among labelled beats. Slow runs count neither way.
func labelHolter(t *take, path string) error {
	err := labelBeats(t, path)
	for first := 0; first < len(t.beats); first++ {
		end := first
		for end < len(t.beats) && t.beats[end].class == pipeline.Ventricular {
			end++
		}
		if count := end - first; count > longestSalvo {
			run := span{t.beats[first].at - samples(0.1), t.beats[end-1].at + samples(0.25), unsure}
			if t.beats[end-1].at-t.beats[first].at <= (count-1)*samples(0.62) {
				run.pattern = waveform.Tachycardia
			}
			t.spans = append(t.spans, run)
		}
		first = end
	}
	return err
}

// labelArrests is for cudb, which marks no tachycardia, and has much of it around its episodes.
func labelArrests(t *take, path string) error {
	err := labelBeats(t, path)
	if len(t.spans) > 0 {
		t.spans = append(t.spans, span{t.spans[0].from - samples(40), t.len(), unsure})
	}
	return err
}

func labelRhythms(t *take, path string) error {
	reference, err := score.ReadReference(path)
	for _, s := range spansOf(reference, ventricularRhythms) {
		t.spans = append(t.spans, span{s.from, min(s.to, t.len()), s.pattern})
	}
	return err
}

// labelBeatTimes is for afdb, whose beats have no class, and are counted at 250 Hz.
func labelBeatTimes(t *take, path string) error {
	beats, err := wfdb.ReadAnnotations(path + ".qrs")
	for _, beat := range beats {
		t.beats = append(t.beats, label{samples(float64(beat.Sample) / 250), pipeline.Unclassified})
	}
	return errors.Join(err, labelBeats(t, path))
}

// labelAlarm is for the 2015 challenge, whose headers give an alarm's kind and truth.
func labelAlarm(t *take, path string) error {
	header, err := wfdb.ReadHeader(path)
	says := func(text string) bool { return strings.Contains(strings.Join(header.Comments, " "), text) }
	if !says("True alarm") || !says("Ventricular") && !says("Asystole") {
		return err
	}
	// PhysioNet's own records run on past the alarm, which is at 300 s; excerpts end at it.
	start, pattern := min(t.len(), samples(300))-samples(90), waveform.Tachycardia
	if says("Flutter") {
		pattern = waveform.Fibrillation
	}
	t.spans = []span{{0, t.len(), unsure}}
	for line := range strings.Lines(challengeRuns) {
		if times, found := strings.CutPrefix(line, filepath.Base(path)); found {
			for pair := range slices.Chunk(strings.Fields(times), 2) {
				from, fromErr := strconv.ParseFloat(pair[0], 64)
				to, toErr := strconv.ParseFloat(pair[1], 64)
				t.spans, err = append(t.spans, span{start + samples(from), start + samples(to), pattern}), errors.Join(err, fromErr, toErr)
			}
		}
	}
	return err
}

// labelHandHeld is for the 2017 challenge, which has a verdict per record.
func labelHandHeld(t *take, path string) error {
	noisy, err := listed(path, "REFERENCE.csv", ",~")
	if noisy {
		t.spans = []span{{0, t.len(), waveform.Nothing}}
	}
	return err
}

// listed reports whether a file beside a record holds its name, followed by a mark.
func listed(path, file, mark string) (bool, error) {
	list, err := os.ReadFile(filepath.Join(filepath.Dir(path), file))
	return strings.Contains(string(list), filepath.Base(path)+mark), err
}
