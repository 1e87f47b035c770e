package storage

import (
	"fmt"
	"time"
)

// A Lane is a queue of messages. A lower lane is sent before a higher one.
type Lane uint8

// The lanes. Their numbers are stored on disk.
const (
	HighAlarms Lane = iota
	MediumAlarms
	LowAlarms
	Events // small and rare, such as a change of quality
	Series // steady, such as beats
	Bulk   // large, such as waveforms
	laneCount
)

// HoldsAlarms reports whether the lane's messages are written at once, sent first and dropped last.
func (l Lane) HoldsAlarms() bool { return l <= LowAlarms }

// laneSet has a bit for each lane.
type laneSet uint8

const allLanes, alarmLanes laneSet = 1<<laneCount - 1, 1<<Events - 1

func (s laneSet) has(lane Lane) bool { return s&(1<<lane) != 0 }

// Message is one entry of the outbox.
type Message struct {
	Lane    Lane
	Topic   string
	Payload []byte
	// Queued is for the caller to set, if it wants to know. It is kept with the message.
	Queued Moment
	// Note, if it is not nil in an alarm, replaces the outbox's note in the same write. See [Outbox.TakeNote].
	Note []byte

	id uint64 // rises through the whole store, and is set by Add
	// epoch tells ids from before the file was reopened from those after.
	epoch int
}

// Moment is a time that stays comparable when the wall clock is stepped.
type Moment struct {
	Wall time.Time
	// Uptime counts from the start of the boot that Boot names.
	Boot   string
	Uptime time.Duration
	// Synced says whether the wall clock was synchronised.
	Synced bool
}

func (m *Message) check() error {
	if m.Lane >= laneCount {
		return fmt.Errorf("there is no lane %d", m.Lane)
	}
	if size := len(m.Topic) + len(m.Payload) + len(m.Queued.Boot) + len(m.Note); size > largestMessageBytes {
		return fmt.Errorf("a message of %d bytes is over the limit of %d", size, largestMessageBytes)
	}
	return nil
}

// memoryBytes is about what a message costs while it is held.
func (m *Message) memoryBytes() int {
	const structBytes = 160
	return structBytes + len(m.Topic) + cap(m.Payload)
}

// victim returns the lane that loses a message when room runs out: the one with the oldest message
// that is not an alarm, or else the lowest priority. oldest gives an id, or 0 for an empty lane.
func victim(oldest func(Lane) uint64) (lane Lane, found bool) {
	var lowest uint64
	for l := laneCount; l > 0 && (!found || !(l - 1).HoldsAlarms()); l-- {
		if id := oldest(l - 1); id != 0 && (!found || id < lowest) {
			lane, lowest, found = l-1, id, true
		}
	}
	return lane, found
}
