package waveform

// Pattern is what the network sees in one lead.
type Pattern int

// The network's outputs.
const (
	Beats        Pattern = iota // any rhythm but the next two
	Tachycardia                 // a run of ventricular beats
	Fibrillation                // or flutter
	Nothing                     // noise, or no ventricular activity
	Patterns
)
