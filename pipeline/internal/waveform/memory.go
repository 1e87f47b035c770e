package waveform

// Memory is what a Watcher keeps across a restart.
type Memory struct {
	Leads []LeadMemory `json:"leads"`
}

// LeadMemory is one lead's part of it.
type LeadMemory struct {
	Usual   outline `json:"usual"`
	WeightS float32 `json:"weight_s"`
}

// Memory returns what the Watcher knows of the patient, and whether that is anything.
func (w *Watcher) Memory() (memory Memory, known bool) {
	for _, v := range w.views {
		usual := &v.shapes.known[0]
		memory.Leads, known = append(memory.Leads, LeadMemory{usual.outline, usual.weightS}), known || v.usualMV > 0
	}
	return memory, known
}

// Recall takes up a Memory of the same leads, before the first frame.
func (w *Watcher) Recall(memory Memory) {
	for i, v := range w.views {
		v.shapes.known[0] = shape{memory.Leads[i].Usual, memory.Leads[i].WeightS}
		if usual := v.shapes.usual(); usual != nil {
			v.usualMV = usual.heightMV()
		}
	}
}
