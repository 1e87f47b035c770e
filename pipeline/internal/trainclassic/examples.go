package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/internal/study/score"
	"ecgd/pipeline"
	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/classes/thesis"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/detection/papers"
	"ecgd/pipeline/internal/signal/lead"
)

const (
	samplePeriod = time.Second / lead.RateHz
	// heldOut is the start of each record, on which the thesis tests.
	heldOut = 80 * time.Second
	// A peak between these two distances from a labelled beat is taught neither way.
	onBeat, offBeat = 50 * time.Millisecond, 120 * time.Millisecond
)

type examples struct {
	qrs, notQRS         [][]float32
	normal, ventricular []thesis.Vector
}

func (e *examples) addRecord(path string) error {
	reference, err := score.ReadReference(path)
	if err != nil {
		return err
	}
	mv, rateHz, err := readFirstLead(path)
	if err != nil {
		return err
	}
	l, meter := lead.New(rateHz), morphology.NewMeter(morphology.ThesisBand)
	l.RemoveMains(50, 60)
	windows := papers.NewMLPWith(l, morphology.ThesisBand, func(at int64, window []float32) bool {
		e.addWindow(reference, time.Duration(at)*samplePeriod, window)
		return false
	})
	// The first input is two frames long, since the resampler reads ahead.
	frame, labels := int(rateHz*lead.FrameSamples/lead.RateHz), reference.Beats
	for from, to := 0, 2*frame; to <= len(mv); from, to = to, to+frame {
		l.Advance(mv[from:to])
		windows.Detect(nil)
		for ; len(labels) > 2 && labels[1].At+time.Second < time.Duration(l.MV.End())*samplePeriod; labels = labels[1:] {
			e.addBeat(meter, l, labels[:3])
		}
	}
	return nil
}

func (e *examples) addWindow(reference score.Reference, at time.Duration, window []float32) {
	beats := reference.Beats
	next, _ := slices.BinarySearchFunc(beats, at, func(l score.Label, at time.Duration) int { return int(l.At - at) })
	if at < heldOut || next == 0 || next == len(beats) || reference.InFlutter(at) {
		return
	}
	switch distance := min(beats[next].At-at, at-beats[next-1].At); {
	case distance <= onBeat:
		e.qrs = append(e.qrs, slices.Clone(window))
	case distance > offBeat:
		e.notQRS = append(e.notQRS, slices.Clone(window))
	}
}

// addBeat takes the middle one of three beats.
func (e *examples) addBeat(meter *morphology.Meter, l *lead.Lead, three []score.Label) {
	label := three[1]
	if label.At < heldOut {
		return
	}
	vector := thesis.NewVector(meter, l, classes.Beat{
		Beat: detection.Beat{At: l.Apex(int64(label.At / samplePeriod))},
		RR:   int64((label.At - three[0].At) / samplePeriod), NextRR: int64((three[2].At - label.At) / samplePeriod),
	})
	switch label.Class {
	case pipeline.Normal, pipeline.Supraventricular:
		e.normal = append(e.normal, vector)
	case pipeline.Ventricular:
		e.ventricular = append(e.ventricular, vector)
	}
}

func readFirstLead(path string) (mv []float32, rateHz float64, err error) {
	reader, err := recording.Open(path, recording.Options{Leads: []int{0}})
	if err != nil {
		return nil, 0, err
	}
	defer reader.Close()
	for block := new(acquire.Block); ; mv = append(mv, block.MV[0]...) {
		if err := reader.Read(context.Background(), block); errors.Is(err, io.EOF) {
			return mv, reader.Layout().RateHz, nil
		} else if err != nil {
			return nil, 0, err
		}
	}
}
