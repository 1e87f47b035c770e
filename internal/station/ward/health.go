package ward

import (
	"errors"
	"time"
)

// lostAfter rides out a broker's restart, a cluster's election or a slow commit.
const lostAfter = 10 * time.Second

var errNotYetConnected = errors.New("not yet connected")

// health is the state of what the station depends on.
type health struct {
	brokerFault      error
	brokerFaultSince time.Time
	// All that the broker has passed on of the kits' present state between these two times has been heard.
	listeningSince, listenedUntil time.Time

	written       time.Time
	databaseFault error
	// kitsRead belongs to the keeper.
	kitsRead time.Time
	stations []string

	pagingFault error
	pagingKnown bool
}

// Health says which of the station's own parts work.
type Health struct {
	Broker   bool `json:"broker"`
	Database bool `json:"database"`
	Paging   bool `json:"paging"`
}

// Health returns the station's health.
func (w *Ward) Health() Health {
	w.mu.Lock()
	defer w.mu.Unlock()
	return Health{Broker: w.health.brokerFault == nil, Database: w.databaseLost(time.Now()) == nil, Paging: w.health.pagingFault == nil}
}

func (w *Ward) databaseLost(now time.Time) error {
	switch {
	case now.Sub(w.databaseLagsSince()) < lostAfter:
		return nil
	case w.health.databaseFault != nil:
		return w.health.databaseFault
	}
	return errors.New("the database does not answer")
}

// SetBrokerFault says what keeps messages from arriving, and since when. It is nil when nothing does.
func (w *Ward) SetBrokerFault(fault error, since time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.brokerFault, w.health.brokerFaultSince = fault, since
}

// SetListening says that the kits' present state has been heard without a break between two times.
// Silence counts only then, so that the loss of the broker is not taken for the loss of every kit.
func (w *Ward) SetListening(since, until time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.listeningSince, w.health.listenedUntil = since, until
}

// SetPagingFault says what keeps pages from being delivered, or nil.
func (w *Ward) SetPagingFault(fault error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.pagingFault, w.health.pagingKnown = fault, true
}
