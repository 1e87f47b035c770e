package acquire

import "context"

// A Source yields an ECG as consecutive blocks: a chip, a recording or a synthesiser.
type Source interface {
	// Layout is the same for the life of the source.
	Layout() Layout
	// Read overwrites block with the next samples, reusing its slices.
	// After the last block it returns io.EOF and no samples.
	Read(ctx context.Context, block *Block) error
}

// Layout describes the samples of a Source.
type Layout struct {
	RateHz float64
	// Leads are in the order of a Block's MV.
	Leads []Lead
}

// Lead is one signal of a Source.
type Lead struct {
	// Name is the lead's usual one, such as II or V5, or what a recording calls it.
	Name string
	// Derived leads are sums of measured ones. They are shown, and as a rule not analysed: see [Lead.Essential].
	Derived bool
	// spare marks a derived lead that the chip measures itself when it can no longer be derived.
	spare bool
}

// Essential reports whether a lead can carry what no other does, and so must be analysed and kept.
// That holds for each measured lead, and for an ADS1293's lead III, which goes on while RA is off.
func (l Lead) Essential() bool { return !l.Derived || l.spare }

// Block is a run of samples over which Off and Fault do not change.
// Blocks follow each other without holes: lost samples are present, as NaN.
type Block struct {
	// Start is the index of the first sample, counted from the source's start.
	// Over the layout's RateHz, it is that sample's time in seconds.
	Start int64
	// MV holds millivolts, one slice per lead, all of one length. NaN marks a sample
	// that says nothing of the heart: lost, over range, or from a detached electrode.
	MV [][]float32
	// Off holds the detached electrodes.
	Off Electrodes
	// Fault says why the chip is giving no samples, or none on a lead whose electrodes are on.
	// It is empty while all works.
	Fault string
}

// condition is the part of a Block that does not change within it.
type condition struct {
	off   Electrodes
	fault string
}

// Len returns the number of samples per lead.
func (b *Block) Len() int {
	if len(b.MV) == 0 {
		return 0
	}
	return len(b.MV[0])
}

// Resize shapes MV, reusing its memory. The samples' values are then unspecified.
func (b *Block) Resize(leads, samples int) {
	if len(b.MV) != leads {
		b.MV = make([][]float32, leads)
	}
	for i := range b.MV {
		if cap(b.MV[i]) < samples {
			b.MV[i] = make([]float32, samples)
		}
		b.MV[i] = b.MV[i][:samples]
	}
}
