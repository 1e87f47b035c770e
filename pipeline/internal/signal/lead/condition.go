package lead

// Grade ranks how noisy a signal is.
type Grade uint8

// The grades, best first.
const (
	Good Grade = iota
	Degraded
	Unusable
)

// Cause says what lowers a grade.
type Cause uint8

// The causes. From Flat on, the lead is blind: it says nothing at all of the heart.
const (
	None Cause = iota
	Motion
	Muscle
	Mains
	Weak
	Flat
	Railed
	Missing
)

// Condition is the state of a lead during one frame.
type Condition struct {
	Grade Grade
	Cause Cause
}

// Blind reports whether the lead says nothing of the heart.
func (c Condition) Blind() bool { return c.Cause >= Flat }

// conditions holds a Condition per recent frame. A verdict may come after the frames that it is about.
type conditions struct {
	frames [128]Condition
	end    int64 // in frames
	// goodFrom is the sample from which on every frame is good, as most are.
	goodFrom int64
}

func (c *conditions) grow() {
	*c.at(c.end) = Condition{}
	c.end++
}

func (c *conditions) at(frame int64) *Condition {
	return &c.frames[uint64(frame)%uint64(len(c.frames))]
}

// span returns the kept frames that hold samples in [from, to).
func (c *conditions) span(from, to int64) (first, end int64) {
	return max(from/FrameSamples, c.end-int64(len(c.frames)), 0), min((to+FrameSamples-1)/FrameSamples, c.end)
}

func (c *conditions) worsen(from, to int64, condition Condition) {
	for frame, end := c.span(from, to); frame < end; frame++ {
		if old := c.at(frame); condition.worseThan(*old) {
			*old, c.goodFrom = condition, max(c.goodFrom, (frame+1)*FrameSamples)
		}
	}
}

func (c Condition) worseThan(other Condition) bool {
	return c.Grade > other.Grade || c.Blind() && !other.Blind()
}

// Worst returns the lead's worst condition over the samples in [from, to).
func (l *Lead) Worst(from, to int64) Condition {
	if from >= l.conditions.goodFrom {
		return Condition{}
	}
	return l.conditions.worst(from, to)
}

func (c *conditions) worst(from, to int64) (worst Condition) {
	for frame, end := c.span(from, to); frame < end; frame++ {
		if condition := *c.at(frame); condition.worseThan(worst) {
			worst = condition
		}
	}
	return worst
}
