package doctor

import (
	"math"
	"slices"
	"time"

	"ecgd/pipeline"
)

const (
	leastBeats = 3
	// A lead between the legs is flat, however the heart lies. Any other reaches this share of the tallest.
	flatShare = 0.08

	// Times from the R peak.
	qrsFrom, qrsTo   = -60 * time.Millisecond, 60 * time.Millisecond
	tFrom, tTo       = 160 * time.Millisecond, 320 * time.Millisecond
	beatFrom, beatTo = -280 * time.Millisecond, 480 * time.Millisecond
)

// judgePlacement looks for the marks that swapped limb electrodes leave on leads I, II and III.
// Some hearts leave the same marks, so it only warns. No mark shows a swap of LA and LL, or of the legs.
func judgePlacement(heard excerpt) Finding {
	const placement = check("placement")
	if len(heard.beats) < leastBeats {
		return placement.is(Warn, "too few beats to judge; attach a patient or a simulator, and keep still")
	}
	one := heard.shapeOf(heard.mv[0])
	var two shape
	if len(heard.mv) > 1 {
		difference := slices.Clone(heard.mv[1])
		for i, mv := range heard.mv[0] {
			difference[i] -= mv
		}
		two = heard.shapeOf(heard.mv[1])
		three := heard.shapeOf(difference)
		switch flatMV := flatShare * max(one.heightMV, two.heightMV, three.heightMV); {
		case two.heightMV < flatMV:
			return placement.is(Warn, "lead II is flat; check that RA and RL are not swapped")
		case three.heightMV < flatMV:
			return placement.is(Warn, "lead III is flat; check that LA and RL are not swapped")
		}
	}
	// Either swap can turn both leads over, but its own more so.
	switch {
	case two.inverted() && two.qrsMV < one.qrsMV:
		return placement.is(Warn, "lead II is upside down; check that RA and LL are not swapped")
	case one.inverted():
		return placement.is(Warn, "lead I is upside down; check that RA and LA are not swapped")
	}
	return placement.is(Pass, "%d beats show no sign of swapped limb electrodes", len(heard.beats))
}

// shape describes a lead's median beat: by how much its QRS complex and its T wave reach further up than down,
// and the complex's height.
type shape struct{ qrsMV, tMV, heightMV float64 }

// inverted weighs both waves, since an unusual axis turns only the QRS complex over, and a strained heart only the T wave.
func (s shape) inverted() bool {
	const tWeight, marginShare = 2, 0.2 // chosen on the first 300 records of Challenge 2011
	return s.qrsMV < 0 && s.qrsMV+tWeight*s.tMV < -marginShare*s.heightMV
}

func (e excerpt) shapeOf(mv []float32) shape {
	sample := func(at time.Duration) int { return int(at * pipeline.RateHz / time.Second) }
	var qrs, t, height []float64
	for _, at := range e.beats {
		if at+beatFrom < 0 || sample(at+beatTo) > len(mv) {
			continue
		}
		span := func(from, to time.Duration) (values []float64) {
			for _, value := range mv[sample(at+from):sample(at+to)] {
				values = append(values, float64(value))
			}
			return values
		}
		rest, qrsWave, tWave := median(span(beatFrom, beatTo)), span(qrsFrom, qrsTo), span(tFrom, tTo)
		qrs = append(qrs, slices.Max(qrsWave)+slices.Min(qrsWave)-2*rest)
		t = append(t, slices.Max(tWave)+slices.Min(tWave)-2*rest)
		height = append(height, slices.Max(qrsWave)-slices.Min(qrsWave))
	}
	return shape{median(qrs), median(t), median(height)}
}

// median passes over NaN, and is NaN if nothing else is left. It reorders the values.
func median(values []float64) float64 {
	if values = slices.DeleteFunc(values, math.IsNaN); len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}
