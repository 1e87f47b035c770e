package message

import (
	"encoding/json"
	"strconv"
	"time"

	"ecgd/alarms"
	"ecgd/pipeline"
)

// The topics, under Prefix.
const (
	TopicAlarms   = "alarms"
	TopicBeats    = "beats"
	TopicQuality  = "quality"
	TopicEpisodes = "episodes"
	TopicStrips   = "strips"
	TopicSummary  = "summary"
	TopicFHIR     = "fhir"
	TopicVitals   = "vitals"
	TopicActive   = "active"
	TopicHookup   = "hookup"
	TopicStatus   = "status"
	TopicCommand  = "cmd"
)

// Prefix starts each of a device's topics.
func Prefix(device string) string { return "ecg/" + device + "/" }

// Beats is a message on the beats topic. It covers the beats classed from FromS to ToS.
type Beats struct {
	Header
	FromS    float64 `json:"from_s"`
	ToS      float64 `json:"to_s"`
	Beats    []Beat  `json:"beats"`
	Withheld int     `json:"withheld"`
}

// Beat is a beat that passed the gate.
type Beat struct {
	Time Time `json:"time"`
	BeatFields
}

// Quality is a message on the quality topic.
type Quality struct {
	Header
	QualityFields
}

// Alarm is a message on the alarms topic. It gets its Delivery when it is sent.
type Alarm struct {
	Header
	AlarmEvent
}

// AlarmEvent is an alarm's latest change.
type AlarmEvent struct {
	ID string `json:"id"`
	AlarmFields
	Onset        Time `json:"onset"`
	Technical    bool `json:"technical"`
	Acknowledged bool `json:"acknowledged"`
	// AcknowledgedBy is as Event.By.
	AcknowledgedBy string `json:"acknowledged_by,omitempty"`
	// Interrupted marks the clearing of an alarm that a restart or a change of patient cut short. Its condition may not be over.
	Interrupted bool `json:"interrupted,omitempty"`
	// Placeholder marks the entry that a list of active alarms holds until the signal has been read. It has no events.
	Placeholder bool `json:"placeholder,omitempty"`
}

// NewAlarmEvent converts an event of a stream. Evidence that JSON cannot hold, such as a NaN, must not
// cost the alarm: it is left out, and the error says so.
func NewAlarmEvent(stream string, event alarms.Event, onset Time) (AlarmEvent, error) {
	_, err := json.Marshal(event.Evidence)
	if err != nil {
		event.Evidence = alarms.Evidence{}
	}
	return AlarmEvent{
		ID: AlarmID(stream, event.ID), AlarmFields: FromAlarm(event),
		Onset: onset, Technical: event.Kind.Technical(), Acknowledged: event.Acknowledged,
	}, err
}

// AlarmID names an alarm so that no alarm of another stream has the same name.
func AlarmID(stream string, number uint64) string {
	return stream + "-" + strconv.FormatUint(number, 10)
}

// Active is the retained message on the active topic.
type Active struct {
	Header
	Alarms []AlarmEvent `json:"alarms"`
}

// Vitals is a message on the vitals topic.
type Vitals struct {
	Header
	OffsetS float64 `json:"offset_s"`
	// RateBPM is null while the rate is not known.
	RateBPM       *float64       `json:"rate_bpm"`
	Quality       pipeline.Level `json:"quality"`
	Cause         pipeline.Cause `json:"cause,omitempty"`
	Leads         []Lead         `json:"leads"`
	ElectrodesOff []string       `json:"electrodes_off"`
	Standby       *Standby       `json:"standby,omitempty"`
}

// Lead says whether a lead is giving a signal.
type Lead struct {
	Name   string `json:"name"`
	Signal bool   `json:"signal"`
}

// Status is the retained message on the status topic, and the will.
type Status struct {
	Header
	Online   bool   `json:"online"`
	Version  string `json:"version"`
	Emulated bool   `json:"emulated"`
	Backlog  int    `json:"backlog"`
	// RoomH is null until it can be estimated.
	RoomH    *float64 `json:"room_h"`
	SetAside int      `json:"set_aside"`
	// Discarded holds the topics, without their prefix, on which an acknowledged message did not come back.
	Discarded []string `json:"discarded,omitempty"`
	Drops     Drops    `json:"drops"`
	Standby   *Standby `json:"standby,omitempty"`
	// NextS is the time within which the next status is sent. It is 0 once offline, and from older kits.
	NextS int `json:"next_s,omitempty"`
}

// StatusEvery is the longest that a kit waits between two statuses.
const StatusEvery = time.Minute

// Lifetime is how long after this status a kit that has said nothing more must count as silent, whatever Online says.
// It leaves time for a slow link, or for a change of broker.
func (s Status) Lifetime() time.Duration {
	const grace, longestS = 20 * time.Second, 3600
	if s.NextS <= 0 {
		return StatusEvery + grace
	}
	return time.Duration(min(s.NextS, longestS))*time.Second + grace
}

// Drops counts what has been lost since the stream's start.
type Drops struct {
	Samples uint64 `json:"samples"`
	Durable uint64 `json:"durable"`
	Live    uint64 `json:"live"`
}
