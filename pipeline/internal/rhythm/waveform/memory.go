package waveform

// Memory is what a Watcher keeps across a restart.
type Memory struct {
	Leads []LeadMemory `json:"leads"`
	Run   Run          `json:"run"`
}

// LeadMemory is one lead's part of it.
type LeadMemory struct {
	Usual      outline `json:"usual"`
	WeightS    float32 `json:"weight_s"`
	Run        outline `json:"run"`
	HumLimitMV float32 `json:"hum_limit_mv"`
}

// Memory returns what the Watcher knows of the patient, and whether that is anything.
func (w *Watcher) Memory() (memory Memory, known bool) {
	for _, v := range w.views {
		usual := &v.shapes.known[0]
		memory.Leads = append(memory.Leads, LeadMemory{usual.outline, usual.weightS, v.runOutline, v.humLimitMV})
	}
	memory.Run = w.run
	return memory, w.knowsUsual() || w.run.Confirmed
}

// Recall takes up a Memory of the same leads, before the first frame.
func (w *Watcher) Recall(memory Memory) {
	w.run = memory.Run
	for i, v := range w.views {
		m := &memory.Leads[i]
		v.shapes.known[0], v.runOutline, v.humLimitMV = shape{m.Usual, m.WeightS}, m.Run, m.HumLimitMV
		if usual := v.shapes.usual(); usual != nil {
			v.usualMV = usual.heightMV()
		}
	}
}
