package acquire

import (
	"time"

	"ecgd/acquire/internal/chip"
)

// A limb is put back once it has been on for this long. Each change costs the chest leads a few samples,
// so a loose contact would otherwise spoil them.
const steadyContact = time.Second

// limbWatch decides which limbs to leave out of the right-leg drive's sum and Wilson's terminal.
// A detached one drifts to a rail, and would take the other leads with it.
type limbWatch struct {
	wiring  *wiring
	leftOut chip.Inputs
	// confirmedAt is when leftOut last grew, or was just what is off.
	confirmedAt time.Duration
}

// follow takes the inputs that read as off, and reports whether leftOut has changed.
func (w *limbWatch) follow(now time.Duration, off chip.Inputs) bool {
	before, all := w.leftOut, w.wiring.board.Limbs()
	if w.wiring.detached(off)&RL != 0 {
		off = all
	}
	switch off &= all; {
	case off == before, before == all, now-w.confirmedAt >= steadyContact:
		w.leftOut, w.confirmedAt = off, now
	case off&^before != 0:
		w.leftOut, w.confirmedAt = before|off, now
	}
	return w.leftOut != before
}
