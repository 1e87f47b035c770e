package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ecgd/internal/recording"
	"ecgd/internal/recording/wfdb"
	"ecgd/pipeline/internal/rhythm/waveform"
)

// trainingHalf is de Chazal's DS1 without 118 and 119, from which the noise stress records are made.
var trainingHalf = strings.Fields("101 106 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230")

//go:embed runs.txt
var challengeRuns string

// A labeller gives the record at a path its spans and beats.
type labeller func(r *record, path string, header wfdb.Header) error

// load reads a database, or the named records of it. They take turns in the folds.
func load(dir string, folds int, label labeller, names ...string) ([]*record, error) {
	if len(names) == 0 {
		headers, _ := filepath.Glob(filepath.Join(dir, "*.hea"))
		for _, header := range headers {
			names = append(names, strings.TrimSuffix(filepath.Base(header), ".hea"))
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s has no records", dir)
	}
	var records []*record
	for i, name := range names {
		path, r := filepath.Join(dir, name), &record{fold: i % folds}
		header, err := wfdb.ReadHeader(path)
		if err != nil {
			return nil, err
		}
		reader, err := recording.Open(path, recording.Options{})
		if err != nil {
			return nil, err
		}
		r.leads, err = readAll(reader)
		if err = errors.Join(err, reader.Close()); err != nil {
			return nil, err
		}
		if err := label(r, path, header); err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	return records, nil
}

// annotated makes a labeller of a function of annotations, whose samples are at lead.RateHz.
func annotated(label func(*record, []wfdb.Annotation)) labeller {
	return func(r *record, path string, header wfdb.Header) error {
		annotations, err := wfdb.ReadAnnotations(path + ".atr")
		for i := range annotations {
			annotations[i].Sample = int64(samples(float64(annotations[i].Sample) / header.RateHz))
		}
		label(r, annotations)
		return err
	}
}

// labelBeats finds the runs among labelled beats. Triplets and slow runs count neither way.
func labelBeats(r *record, annotations []wfdb.Annotation) {
	labelBrackets(r, annotations)
	for _, a := range annotations {
		if class, isBeat := a.Code.Class(); isBeat {
			r.beats = append(r.beats, beat{int(a.Sample), class})
		}
	}
	for first := 0; first < len(r.beats); first++ {
		end := first
		for end < len(r.beats) && r.beats[end].class == 'V' {
			end++
		}
		if count := end - first; count >= 3 {
			run := span{r.beats[first].at - samples(0.1), r.beats[end-1].at + samples(0.25), unsure}
			if count >= 4 && r.beats[end-1].at-r.beats[first].at <= (count-1)*samples(0.62) {
				run.pattern = waveform.Tachycardia
			}
			r.spans = append(r.spans, run)
		}
		first = end
	}
}

func labelBrackets(r *record, annotations []wfdb.Annotation) {
	for _, a := range annotations {
		if a.Code == wfdb.FlutterOn {
			r.spans = append(r.spans, span{int(a.Sample), r.len(), waveform.Fibrillation})
		} else if a.Code == wfdb.FlutterOff && len(r.spans) > 0 {
			r.spans[len(r.spans)-1].to = int(a.Sample)
		}
	}
}

// labelArrests is for cudb, which marks no tachycardia, and has much of it around its episodes.
func labelArrests(r *record, annotations []wfdb.Annotation) {
	labelBrackets(r, annotations)
	if len(r.spans) > 0 {
		r.spans = append(r.spans, span{r.spans[0].from - samples(40), r.len(), unsure})
	}
}

var rhythmPatterns = map[string]waveform.Pattern{
	"(VT": waveform.Tachycardia, "(VF": waveform.Fibrillation, "(VFIB": waveform.Fibrillation, "(VFL": waveform.Fibrillation,
	"(ASYS": waveform.Nothing, "(NOISE": unsure, "(HGEA": unsure, "(VER": unsure,
}

func labelRhythms(r *record, annotations []wfdb.Annotation) {
	for i, a := range annotations {
		if pattern, ok := rhythmPatterns[strings.TrimRight(a.Aux, "\x00")]; ok {
			s := span{int(a.Sample), r.len(), pattern}
			if i+1 < len(annotations) {
				s.to = int(annotations[i+1].Sample)
			}
			r.spans = append(r.spans, s)
		}
	}
}

// labelAlarm is for the 2015 challenge, whose headers give an alarm's kind and truth.
func labelAlarm(r *record, path string, header wfdb.Header) error {
	says := func(text string) bool {
		return slices.ContainsFunc(header.Comments, func(comment string) bool { return strings.Contains(comment, text) })
	}
	if !says("True alarm") || !says("Ventricular") && !says("Asystole") {
		return nil
	}
	// PhysioNet's own records run on past the alarm, which is at 300 s; excerpts end at it.
	start, pattern := min(r.len(), samples(300))-samples(90), waveform.Tachycardia
	if says("Flutter") {
		pattern = waveform.Fibrillation
	}
	r.spans = []span{{0, r.len(), unsure}}
	for line := range strings.Lines(challengeRuns) {
		times, found := strings.CutPrefix(line, filepath.Base(path))
		if !found {
			continue
		}
		for pair := range slices.Chunk(strings.Fields(times), 2) {
			from, fromErr := strconv.ParseFloat(pair[0], 64)
			to, toErr := strconv.ParseFloat(pair[1], 64)
			if err := errors.Join(fromErr, toErr); err != nil {
				return err
			}
			r.spans = append(r.spans, span{start + samples(from), start + samples(to), pattern})
		}
	}
	return nil
}

// handHeldLabeller is for the 2017 challenge, which has a verdict per record.
func handHeldLabeller(dir string) (labeller, error) {
	verdicts, err := os.ReadFile(filepath.Join(dir, "REFERENCE.csv"))
	return func(r *record, path string, _ wfdb.Header) error {
		if strings.Contains(string(verdicts), filepath.Base(path)+",~") {
			r.spans = []span{{0, r.len(), waveform.Nothing}}
		}
		return nil
	}, err
}

// loadNoise returns the noise recordings, without the stretches of em that the stress records use.
func loadNoise(dir string) ([][]float32, error) {
	records, err := load(dir, 1, func(*record, string, wfdb.Header) error { return nil }, "em", "ma", "bw")
	if err != nil {
		return nil, err
	}
	var noises [][]float32
	for _, em := range records[0].leads {
		noises = append(noises, em[:samples(300)])
		for from := samples(420); from+samples(120) <= len(em); from += samples(240) {
			noises = append(noises, em[from:][:samples(120)])
		}
	}
	return slices.Concat(noises, records[1].leads, records[1].leads, records[2].leads), nil
}
