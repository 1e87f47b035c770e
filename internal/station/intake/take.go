package intake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"ecgd/internal/station/database"
	"ecgd/internal/station/ward"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// longestNameBytes is that of a device, and more than a kit allows any other name.
const longestNameBytes = 255

// take reads a message, tells the ward what concerns it, and says what is to be stored.
func (in *Intake) take(delivery mqtt.Delivery, mostBytes int) item {
	const excerptBytes = 512
	in.Received.Add(1)
	taken := item{delivery: delivery}
	var err error
	switch {
	case len(delivery.Payload) == 0: // that is how a retained message is deleted
	case len(delivery.Payload) > mostBytes:
		err = fmt.Errorf("it has over %d bytes", mostBytes)
	default:
		err = in.read(delivery.Inbound, &taken)
	}
	if err != nil {
		taken.message, taken.refusal = nil, &database.Refusal{
			Received: time.Now(), Topic: storable(delivery.Topic), Cause: storable(err.Error()),
			Excerpt: string(delivery.Payload[:min(len(delivery.Payload), excerptBytes)]),
		}
		if count := in.SetAside.Add(1); count&(count-1) == 0 { // ever more rarely
			in.options.Log.Warn("a message was set aside", "topic", taken.refusal.Topic, "cause", taken.refusal.Cause, "so_far", count)
		}
	}
	taken.delivery.Payload = nil
	return taken
}

func (in *Intake) read(inbound mqtt.Inbound, taken *item) error {
	levels := strings.Split(inbound.Topic, "/")
	if len(levels) != 3 || levels[1] == "" {
		return errors.New("its topic names no device")
	}
	r := reader{device: levels[1], topic: levels[2], payload: inbound.Payload}
	if !utf8.Valid(r.payload) {
		r.payload = bytes.ToValidUTF8(r.payload, []byte("\uFFFD"))
	}
	w, retained := in.options.Ward, inbound.Retained
	switch r.topic {
	case message.TopicVitals:
		return hear(r, retained, w.HearVitals)
	case message.TopicStatus:
		return hear(r, retained, w.HearStatus)
	case message.TopicSettings:
		return hear(r, retained, func(settings ward.Settings, retained bool) error {
			settings.Payload = r.payload
			return w.HearSettings(settings, retained)
		})
	case message.TopicActive:
		return hear(r, retained, func(list activeList, retained bool) error {
			active, err := list.read()
			return errors.Join(err, w.HearActive(active, retained))
		})
	case message.TopicAlarms:
		change, header, err := r.alarm()
		if err != nil {
			return err
		}
		w.Note(change)
		taken.noted = true
		taken.message, _ = r.durable(header) // an alarm counts even without its place in the stream
		return nil
	}
	var err error
	taken.message, err = r.history()
	return err
}

type reader struct {
	device, topic string
	payload       []byte
}

func hear[T any, Body interface {
	*T
	message.Body
}](r reader, retained bool, tell func(T, bool) error) error {
	var body T
	if err := r.decode(Body(&body)); err != nil {
		return err
	}
	return tell(body, retained)
}

func (r reader) decode(body message.Body) error {
	if err := json.Unmarshal(r.payload, body); err != nil {
		return err
	}
	return r.check(body.Head())
}

// check believes a message only for the device of its topic, which is all that a broker's ACL can vouch for.
func (r reader) check(header *message.Header) error {
	if header.Device != r.device {
		return fmt.Errorf("its device is %.60q, which is not that of its topic", header.Device)
	}
	return cmp.Or(checkName("device", header.Device), checkName("patient", header.Patient), checkName("stream", header.Stream))
}

// history reads a message that is only stored.
func (r reader) history() (*database.Message, error) {
	var body message.Body
	switch r.topic {
	case message.TopicStrips:
		return r.strip()
	case message.TopicEvents:
		return r.event()
	case message.TopicSummary:
		body = new(message.Summary)
	case message.TopicEpisodes:
		body = new(message.Episode)
	default:
		return nil, nil // a session may hold another release's subscriptions
	}
	if err := r.decode(body); err != nil {
		return nil, err
	}
	return r.durable(*body.Head())
}

func (r reader) durable(header message.Header) (*database.Message, error) {
	if header.Stream == "" || header.Seq == 0 || header.Seq > math.MaxInt64 || !plausible(header.Time.Time) {
		return nil, errors.New("it lacks a valid stream, seq or time")
	}
	return &database.Message{
		Series: database.Series{Device: r.device, Patient: header.Patient, Topic: r.topic, Stream: header.Stream},
		Seq:    int64(header.Seq), Time: header.Time.Time, Payload: r.payload,
	}, nil
}

func (r reader) strip() (*database.Message, error) {
	strip, err := message.ParseStrip(r.payload)
	if err != nil {
		return nil, err
	}
	about := cmp.Or(strip.AlarmID, strip.MarkID)
	stored, err := r.durable(strip.Header)
	if err = cmp.Or(r.check(&strip.Header), checkName("alarm_id or mark_id", about), err); err != nil {
		return nil, err
	}
	if stored.About = about; strip.PartOf != nil {
		stored.Part = fmt.Sprint(strip.FromS, "-", strip.ToS)
	}
	return stored, nil
}

func (r reader) event() (*database.Message, error) {
	var event message.Event
	if err := r.decode(&event); err != nil {
		return nil, err
	}
	stored, err := r.durable(event.Header)
	if err == nil && event.CommandID != "" {
		stored.Answer = &database.Answer{ID: storable(event.CommandID), State: database.Done}
		if event.Event == message.EventRefused {
			stored.Answer.State, stored.Answer.Cause = database.Refused, storable(event.Cause)
		}
	}
	return stored, err
}

// checkName refuses what a database would, since such a message would block its lane for good.
func checkName(field, name string) error {
	if len(name) > longestNameBytes || strings.ContainsRune(name, 0) {
		return fmt.Errorf("its %s has over %d bytes, or a NUL", field, longestNameBytes)
	}
	return nil
}

// storable makes any text short, and fit for a database.
func storable(text string) string {
	const mostBytes = 1000
	return strings.ToValidUTF8(strings.ReplaceAll(text[:min(len(text), mostBytes)], "\x00", ""), "")
}

// plausible refuses a time that is missing, or that JSON could not hold again.
func plausible(at time.Time) bool { return at.Year() >= 1970 && at.Year() < 9000 }
