package mqtt

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// A broker closes a connection when another client takes its id, and MQTT 3.1.1 does not say why.
const (
	// evictionsToSuspect connections in a row, each closed within shortStay while it was idle, suggest a rival.
	evictionsToSuspect, shortStay = 5, time.Minute
	// Rivals take turns of about this length. It is well under the delay of link_down.
	turn = 20 * time.Second
)

// SetRival says whether another client is known to have this one's id. A link that loses its connection then
// leaves the other its turn, unless there is a new alarm to send.
func (l *Link) SetRival(known bool) { l.rival.Store(known) }

// noteEnd follows a connection that has failed, and returns its error with what it suggests.
func (l *Link) noteEnd(s *sender, failure error) error {
	if s.answered && len(s.flights) == 0 {
		l.evictions.Add(1)
	}
	if slices.ContainsFunc(s.flights, func(f flight) bool { return f.alarm != 0 }) {
		signal(l.newAlarm) // it must not wait for a turn
	}
	if l.rival.Load() || l.evictions.Load() >= evictionsToSuspect {
		return fmt.Errorf("the broker keeps closing the connection, as it does when another client has the id %q: %w", l.options.ClientID, failure)
	}
	return failure
}

// yield waits out a rival's turn.
func (l *Link) yield(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-l.newAlarm:
	case <-time.After(turn*3/4 + rand.N(turn/2)):
	}
}
