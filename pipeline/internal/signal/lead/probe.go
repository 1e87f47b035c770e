package lead

// Probe records the state machine's work during one Step, one value per sample from Start on.
type Probe struct {
	Start               int64
	Envelope, Threshold []float32
	// Pulse is the paper's Pulse2[n].
	Pulse []float32
	State []State
}

func (p *Probe) restart(at int64) {
	*p = Probe{at, p.Envelope[:0], p.Threshold[:0], p.Pulse[:0], p.State[:0]}
}

// add notes the sample that the machine has just taken.
func (p *Probe) add(l *Lead, at int64) {
	var pulse float32
	if l.noise.lastAt == at {
		pulse = l.noise.lastPulse
	}
	threshold, _ := l.machine.threshold(l.machine.timer)
	p.Envelope, p.Threshold = append(p.Envelope, l.Envelope.At(at)), append(p.Threshold, threshold)
	p.Pulse, p.State = append(p.Pulse, pulse), append(p.State, l.machine.state)
}
