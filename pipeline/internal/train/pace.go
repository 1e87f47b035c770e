package main

import (
	"math"

	"ecgd/pipeline"
)

// pace adds a pacemaker's spikes for the beats that are due, whether or not they came. The databases' tapes blunted
// theirs. A digital monitor shows them tall, and its filters make them ring.
func (t *take) pace(d dice, due []label, heights []float64) {
	lead, delay := d.between(0.015, 0.115), d.between(0.12, 0.28)
	ventricle := d.chance(0.75)
	atrium := !ventricle || d.chance(0.5)
	from, to := 0, t.len()
	if d.chance(0.3) {
		from = d.IntN(to)
		to = from + d.IntN(to)
	}
	cycles, reach, unevenness := d.ratio(0.14, 0.3), pick(d, []float64{3, 8, 14, 20, 20}), d.ratio(0.02, 0.5)
	for i, mv := range t.mv {
		sizes, phases := [2]float64{d.sign() * d.ratio(0.4, 8), d.sign() * d.ratio(0.3, 8)}, [2]float64{d.between(-1.5, 1.5), d.between(-1.5, 1.5)}
		for _, beat := range due {
			for chamber, paced := range []bool{ventricle, atrium} {
				if paced && beat.at >= from && beat.at < to && beat.class != pipeline.Ventricular {
					at := float64(beat.at-samples(lead+delay*float64(chamber))) + d.Float64()
					spike(mv, at, heights[i]*sizes[chamber]*math.Exp(unevenness*d.NormFloat64()), cycles, phases[chamber], reach)
				}
			}
		}
	}
}

// spike draws an impulse that rings at so many cycles a sample, for reach samples to each side. Its phase makes it biphasic.
func spike(mv []float32, at, height, cycles, phase, reach float64) {
	for i := max(int(at-reach), 0); i <= int(at+reach) && i < len(mv); i++ {
		x := float64(i) - at
		mv[i] += float32(height * math.Cos(2*math.Pi*cycles*x+phase) * dome(x/reach) / (1 + math.Pow(math.Abs(x)/2.8, 1.3)))
	}
}
