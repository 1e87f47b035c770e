package lead

const (
	// RateHz is the rate of every History.
	RateHz = 250
	// FrameSamples is how many samples each Step adds: 100 ms.
	FrameSamples = 25
	// Second is the number of samples in one.
	Second = RateHz

	// HistorySamples is how far back a History can be read.
	HistorySamples = 12 * Second
)

// Ms returns the number of samples in a time, rounded down.
func Ms(milliseconds int64) int64 { return milliseconds * RateHz / 1000 }

// History is the recent past of a signal, indexed by samples since the start. It is zero before the start.
type History struct {
	first   int64
	samples []float32
}

// NewHistory returns a History whose next sample has the index -delay. A filter that delays by
// that much can then append its output as it comes, and all histories share one time axis.
func NewHistory(delay int64) History {
	return History{first: -delay - HistorySamples, samples: make([]float32, HistorySamples, 2*HistorySamples)}
}

// End returns the index after the newest sample.
func (h *History) End() int64 { return h.first + int64(len(h.samples)) }

// At returns one sample.
func (h *History) At(index int64) float32 { return h.samples[index-h.first] }

// Slice returns the samples in [from, to), valid until the next Grow.
func (h *History) Slice(from, to int64) []float32 {
	return h.samples[from-h.first : to-h.first : len(h.samples)]
}

// Last returns the newest n samples, valid until the next Grow.
func (h *History) Last(n int) []float32 { return h.samples[len(h.samples)-n:] }

// Grow adds a frame's worth of samples, and returns them to be filled in.
func (h *History) Grow() []float32 {
	frame := h.ahead(0, FrameSamples)
	h.reveal()
	return frame
}

// ahead returns the newest past samples, followed by room for those to come. What is written there
// stays hidden until reveal, so nothing can read the future.
func (h *History) ahead(past, coming int) []float32 {
	if len(h.samples)+coming > cap(h.samples) {
		h.first = h.End() - HistorySamples
		h.samples = h.samples[:copy(h.samples, h.Last(HistorySamples))]
	}
	return h.samples[len(h.samples)-past : len(h.samples)+coming]
}

func (h *History) reveal() { h.samples = h.samples[:len(h.samples)+FrameSamples] }
