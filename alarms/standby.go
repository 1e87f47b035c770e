package alarms

import "time"

const (
	// Electrodes count as taken off after the first time, so that a knock is not the shower, and as back on after the second.
	takenOffTime, backOnTime = 2 * time.Second, 5 * time.Second
)

// standby is a declared break. It is over once until has passed.
type standby struct {
	until time.Duration
	// away says whether the electrodes were off at the last frame, and since when that has been so.
	away     bool
	since    time.Duration
	takenOff bool
}

// Standby declares a break from the next Step until an offset, or ends one if that is past. Meanwhile LeadOff and
// PoorSignal are cleared and not raised; every other rule goes on. The break ends early once electrodes that
// were taken off are back on.
func (e *Engine) Standby(until time.Duration) { e.standby = standby{until: until, since: -1} }

// InStandby reports whether the last Step lay in a break.
func (e *Engine) InStandby() bool { return e.situation.inStandby }

// holds takes the next frame, and reports whether the break goes on.
func (b *standby) holds(s *situation) bool {
	if s.Now >= b.until {
		return false
	}
	if s.Fault != "" { // the chip cannot tell where the electrodes are
		b.since = -1
		return true
	}
	if away := s.Off != 0 || s.noSamples(); away != b.away || b.since < 0 {
		b.away, b.since = away, s.Now
	}
	b.takenOff = b.takenOff || b.away && s.Now-b.since >= takenOffTime
	if b.takenOff && !b.away && s.Now-b.since >= backOnTime {
		b.until = 0
	}
	return b.until > 0
}

func (s *situation) silences(kind Kind) bool {
	return s.inStandby && (kind == LeadOff || kind == PoorSignal)
}
