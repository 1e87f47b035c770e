package synth

// rhythm is the make-up of a Rhythm.
type rhythm struct {
	bpm float64
	// shape is nil for a rhythm without beats.
	shape          *shape
	pWaves, spikes bool
	// breathing and jitter vary the intervals, as fractions of their mean.
	breathing, jitter float64
}

func (r *rhythm) hasBeats() bool { return r.shape != nil }

var rhythms = [...]rhythm{
	Sinus:                   {bpm: 72, shape: &narrow, pWaves: true, breathing: 0.02, jitter: 0.008},
	SinusArrhythmia:         {bpm: 66, shape: &narrow, pWaves: true, breathing: 0.16, jitter: 0.015},
	BundleBranchBlock:       {bpm: 72, shape: &blocked, pWaves: true, breathing: 0.02, jitter: 0.008},
	AtrialFibrillation:      {bpm: 95, shape: &narrow},
	AtrialFlutter:           {bpm: 75, shape: &narrow, jitter: 0.004},
	Paced:                   {bpm: 70, shape: &captured, spikes: true},
	VentricularTachycardia:  {bpm: 170, shape: &ventricular, jitter: 0.02},
	VentricularFlutter:      {bpm: 280},
	VentricularFibrillation: {bpm: 320},
	Asystole:                {bpm: 60},
	PWavesOnly:              {bpm: 72, pWaves: true, breathing: 0.02, jitter: 0.008},
	PacingWithoutCapture:    {bpm: 70, spikes: true},
}
