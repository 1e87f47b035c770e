package pipeline

import "ecgd/pipeline/internal/signal/lead"

// Insides shows the peak detector at work on one lead. Its slices are of one length, at RateHz.
// They are empty unless Pipeline.Inspect is on, and during the first two seconds.
type Insides struct {
	// Lead is an index into the layout's leads: the first that is not blind.
	Lead int
	// Start is the index of the first sample, on the axis of Frame.Start. It lags that by the filters' delay.
	Start int64
	// Envelope is x[n], and Threshold is D, both in millivolts per sample.
	Envelope, Threshold []float32
	// Pulse is the noise estimator's normalised pulse, mostly 0. Two in a row above 6 or 12 start a noisy interval.
	Pulse []float32
	// State is 0 at rest, 1 on the rise of a peak and 2 on its fall.
	State []uint8
}

// Inspect turns Frame.Insides on or off. It changes no result.
func (p *Pipeline) Inspect(on bool) {
	for _, l := range p.measured {
		if l.Probe = nil; on {
			l.Probe = new(lead.Probe)
		}
	}
}

func (in *Insides) fill(leads []*lead.Lead) {
	probe := new(lead.Probe)
	for i, l := range leads {
		if l.Probe != nil && !l.Worst(l.Probe.Start, l.Probe.Start+1).Blind() {
			in.Lead, probe = i, l.Probe
			break
		}
	}
	in.Start, in.Pulse, in.State = probe.Start, append(in.Pulse[:0], probe.Pulse...), in.State[:0]
	in.Envelope, in.Threshold = append(in.Envelope[:0], probe.Envelope...), append(in.Threshold[:0], probe.Threshold...)
	for _, state := range probe.State {
		in.State = append(in.State, uint8(state))
	}
}
