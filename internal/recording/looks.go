package recording

import (
	"errors"
	"io"
	"slices"
)

const (
	// So many windows in a row, with beats of much the same size, show an ECG. Fewer do in a recording that has no more.
	runWindows, runSpread = 3, 3

	// A signal is judged by a glance if that bears its unit out, and else by five minutes of beats. They are sought for six hours.
	glanceWindows, keptWindows, maxWindows = 15, 150, 6 * 3600 / windowSeconds
)

// looks is what a signal shows of itself. Sizes are in its own unit.
type looks struct {
	// ecgWindows counts those that are part of a run of beats.
	ecgWindows int
	// swing is the median of those windows, or without any, of all that are not flat. largest is the most that a run keeps up.
	swing, largest float64
	level          float64
	// hasWaves is true if most windows are more than noise.
	hasWaves bool
	// windows counts those that are not flat.
	windows int
}

func (l looks) likeECG() bool { return l.ecgWindows > 0 }

// watch gathers one signal's readings.
type watch struct {
	*gauge
	looks
	wavy                      int
	run                       []float64 // the latest swings with beats
	counted                   int       // of those
	swings, ecgSwings, levels []float64
}

func keep(values []float64, value float64) []float64 {
	if len(values) == keptWindows {
		return values
	}
	return append(values, value)
}

func (w *watch) add(r reading) {
	if r.swing > 0 {
		if w.windows++; r.hasWaves {
			w.wavy++
		}
		w.swings, w.levels = keep(w.swings, r.swing), keep(w.levels, r.level)
	}
	if !r.hasBeat {
		w.run, w.counted = w.run[:0], 0
		return
	}
	if len(w.run) == runWindows {
		w.run, w.counted = slices.Delete(w.run, 0, 1), max(w.counted-1, 0)
	}
	if w.run = append(w.run, r.swing); len(w.run) == runWindows {
		w.countRun()
	}
}

func (w *watch) countRun() {
	if slices.Max(w.run) > runSpread*slices.Min(w.run) {
		return
	}
	for _, swing := range w.run[w.counted:] {
		w.ecgWindows, w.ecgSwings = w.ecgWindows+1, keep(w.ecgSwings, swing)
	}
	w.counted, w.largest = len(w.run), max(w.largest, slices.Min(w.run))
}

func (w *watch) finish() looks {
	if len(w.run) > 0 && len(w.run) == w.windows {
		w.countRun()
	}
	if w.swing, w.level = median(w.swings), median(w.levels); w.likeECG() {
		w.swing = median(w.ecgSwings)
	}
	w.hasWaves = w.wavy > w.windows/2
	return w.looks
}

// look reads the start of the signals, and gives each its looks.
func look(c contents, signals []signal) error {
	measured := slices.Clone(signals)
	for i := range measured {
		if measured[i].scale == 0 {
			measured[i].scale = 1
		}
	}
	source, rateHz, err := openAtOneRate(c, measured)
	if err != nil {
		return err
	}
	defer source.Close()
	window, watches := make([][]float32, len(signals)), make([]watch, len(signals))
	for i := range signals {
		window[i], watches[i].gauge = make([]float32, int(windowSeconds*rateHz)), newGauge(rateHz)
	}
	inOneUnit := !slices.ContainsFunc(signals, func(s signal) bool { return s.scale != signals[0].scale })
	for read, isEnough := 1, false; read <= maxWindows && !isEnough; read++ {
		n, err := source.Read(window)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if n < len(window[0])/2 && read > 1 {
			break // too short to hold a beat
		}
		for i := range watches {
			w, isStated := &watches[i], signals[i].scale != 0
			w.add(w.read(window[i][:n]))
			// Beats that are too small for their unit may be a trace of the patient on a loose electrode, so the search goes on.
			isEnough = isEnough || w.ecgWindows >= keptWindows && !(isStated && w.largest < leastSwingMV) ||
				isStated && inOneUnit && read >= glanceWindows && w.largest >= leastClearMV && w.largest <= mostSwingMV
		}
	}
	for i := range signals {
		l, scale := watches[i].finish(), measured[i].scale
		signals[i].looks = looks{l.ecgWindows, l.swing / scale, l.largest / scale, l.level / scale, l.hasWaves, l.windows}
	}
	return nil
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}
