// Package alarm holds what the station knows of one alarm, and how news of it adds up in any order.
package alarm

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"ecgd/alarms"
)

// The kinds that the station raises itself.
const (
	KitSilent    alarms.Kind = "kit_silent"
	BrokerLost   alarms.Kind = "broker_lost"
	DatabaseLost alarms.Kind = "database_lost"
	PagingFault  alarms.Kind = "paging_fault"
)

// Key names an alarm. One kit's id says nothing of another's.
type Key struct {
	// Device is empty in an alarm about the station.
	Device string `json:"device"`
	ID     string `json:"id"`
}

// Compare orders keys.
func (k Key) Compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Device, other.Device), cmp.Compare(k.ID, other.ID))
}

// Ending says how an alarm came to an end.
type Ending string

// The endings.
const (
	Ongoing     Ending = ""
	Cleared     Ending = "cleared"
	Interrupted Ending = "interrupted"
	// Presumed is the station's conclusion from a kit that no longer lists the alarm. Only it can be taken back.
	Presumed Ending = "presumed"
)

// Alarm is an alarm from its raising to its review.
type Alarm struct {
	Key
	// Number is the alarm's place in the database, and 0 until it is stored.
	Number    int64           `json:"-"`
	Patient   string          `json:"patient,omitempty"`
	Kind      alarms.Kind     `json:"kind"`
	Priority  alarms.Priority `json:"priority"`
	Technical bool            `json:"technical"`
	// Own marks an alarm that a station raised.
	Own bool `json:"-"`
	// Origin is the kit's stream or, in an alarm about a station, the station's name.
	Origin   string          `json:"-"`
	Evidence json.RawMessage `json:"evidence"`
	// Onset, Raised and Ended are by the kit's clock, and the other times by the station's.
	Onset       time.Time `json:"onset"`
	Raised      time.Time `json:"raised"`
	Ended       time.Time `json:"ended,omitzero"`
	ClockSynced bool      `json:"clock_synced"`
	Received    time.Time `json:"received"`
	Late        bool      `json:"late"`
	Ending      Ending    `json:"-"`
	// Listed marks news that comes from the kit's list of active alarms. It is not stored.
	Listed bool `json:"-"`

	AcknowledgedAtKit bool      `json:"acknowledged_at_kit"`
	AcknowledgedBy    string    `json:"acknowledged_by,omitempty"`
	AcknowledgedAt    time.Time `json:"acknowledged_at,omitzero"`
	Review
}

// Review is someone's judgement of an alarm.
type Review struct {
	// Verdict is "true", "false" or empty.
	Verdict    string `json:"verdict,omitempty"`
	Note       string `json:"note,omitempty"`
	ReviewedBy string `json:"reviewed_by,omitempty"`
}

// Active reports whether the condition lasts, as far as is known.
func (a *Alarm) Active() bool { return a.Ending == Ongoing }

// Waiting reports whether the alarm still calls for someone. A high one does so even when it is over, and even when
// it was acknowledged at the kit, where the patient can press the button.
func (a *Alarm) Waiting() bool {
	return a.AcknowledgedBy == "" && (a.Priority == alarms.High || a.Active() && !a.AcknowledgedAtKit)
}

// Open reports whether the alarm belongs on the ward.
func (a *Alarm) Open() bool { return a.Active() || a.Waiting() }

// With returns the alarm as it stands after some news of it.
func (a Alarm) With(news Alarm) Alarm {
	if news.Raised.Before(a.Raised) {
		a.Raised, a.Evidence, a.Late = news.Raised, news.Evidence, news.Late
	}
	if Urgency(news.Priority) > Urgency(a.Priority) {
		a.Priority = news.Priority
	}
	switch open := a.Ending == Ongoing || a.Ending == Presumed; {
	case open && !news.Active():
		a.Ending, a.Ended, a.Listed = news.Ending, news.Ended, false
	case open && news.Listed:
		a.Ending, a.Ended, a.Listed = Ongoing, time.Time{}, true
	}
	a.AcknowledgedAtKit = a.AcknowledgedAtKit || news.AcknowledgedAtKit
	if a.AcknowledgedBy == "" {
		a.AcknowledgedBy, a.AcknowledgedAt = news.AcknowledgedBy, news.AcknowledgedAt
	}
	return a
}

// Urgency ranks priorities from 0, for low.
func Urgency(priority alarms.Priority) int {
	return slices.Index([]alarms.Priority{alarms.Low, alarms.Medium, alarms.High}, priority)
}

// Now returns the present as the database keeps it.
func Now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// View is an alarm as the API and the webhooks give it.
type View struct {
	Alarm
	Title        string `json:"title"`
	Active       bool   `json:"active"`
	Interrupted  bool   `json:"interrupted"`
	Acknowledged bool   `json:"acknowledged"`
	Waiting      bool   `json:"waiting"`
}

// View adds what follows from the alarm's fields.
func (a Alarm) View() View {
	return View{
		Alarm: a, Title: a.Kind.Title(), Active: a.Active(), Interrupted: a.Ending == Interrupted || a.Ending == Presumed,
		Acknowledged: a.AcknowledgedAtKit || a.AcknowledgedBy != "", Waiting: a.Waiting(),
	}
}
