package storage

import "time"

// Stats describes an outbox.
type Stats struct {
	// Backlog counts the messages that are not done.
	Backlog int
	// Dropped counts the messages lost since Open: evicted, damaged on disk, or pushed out of memory.
	Dropped uint64
	// Room is about how long messages could come in at their mean rate so far, with none done,
	// before one is dropped. It is negative until that rate is known.
	Room time.Duration
	// Fault says why the disk cannot be used, and is nil while it can.
	Fault error
	// Salvage tells of the latest damaged file since Open, and is empty if there was none.
	Salvage string
}

// usage follows how fast the outbox fills.
type usage struct {
	addedBytes int64
	// plainBytes of payload have been written as recordBytes.
	plainBytes, recordBytes int64
}

func (u *usage) wrote(plainBytes, recordBytes int) {
	u.plainBytes += int64(plainBytes)
	u.recordBytes += int64(recordBytes)
}

// diskShare is what a byte of payload takes on disk. Until enough is written to tell, it errs on the safe side.
func (u *usage) diskShare() float64 {
	const enoughBytes, pageOverhead = 64 << 10, 1.3
	if u.plainBytes < enoughBytes {
		return 1
	}
	return pageOverhead * float64(u.recordBytes) / float64(u.plainBytes)
}

// Stats returns the outbox's state.
func (o *Outbox) Stats() Stats {
	o.mu.Lock()
	defer o.mu.Unlock()
	stats := Stats{Dropped: o.dropped, Room: o.room(), Fault: o.describe(o.trouble()), Salvage: o.salvage}
	for lane := range laneCount {
		stats.Backlog += max(o.lanes[lane].stored.Count-len(o.lanes[lane].done), 0) + len(o.lanes[lane].held)
	}
	return stats
}

func (o *Outbox) room() time.Duration {
	const enough, longest = time.Minute, 10 * 365 * 24 * time.Hour
	if o.now < enough || o.usage.addedBytes == 0 {
		return -1
	}
	const memoryOverhead = 1.3
	payloadBytes := float64(fallbackBytes-o.heldBytes) / memoryOverhead
	if o.trouble() == nil && o.readable {
		payloadBytes = float64(max(o.roomBytes, 0)) / o.usage.diskShare()
	}
	return time.Duration(min(payloadBytes/float64(o.usage.addedBytes)*float64(o.now), float64(longest)))
}
