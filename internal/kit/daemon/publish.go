package daemon

import (
	"encoding/json"
	"strings"

	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// This file gives messages their header, and puts them on a topic under ecg/<device>/.
// Only a fault in a message itself can refuse it, so that is logged rather than returned.

// topic returns the full name of one of the device's topics.
func (k *kit) topic(name string) string { return message.Prefix(k.config.Device) + name }

// durable queues a message with the topic's next seq. An alarm is on disk when it returns, unless the disk fails or is slow.
func (k *kit) durable(name string, lane storage.Lane, body message.Body) {
	k.enqueue(name, storage.Message{Lane: lane}, body)
}

// subject is the kit and the patient that a message is about.
type subject struct {
	Device  string `json:"device,omitempty"`
	Patient string `json:"patient,omitempty"`
}

// enqueue is durable for a message of which more than the lane is set.
func (k *kit) enqueue(name string, queued storage.Message, body message.Body) {
	k.enqueueFor(nil, name, queued, body)
}

// enqueueFor is enqueue for a message that an earlier stream has left to send. With nil it is about the present.
func (k *kit) enqueueFor(about *subject, name string, queued storage.Message, body message.Body) {
	var err error
	queued.Queued = k.clock.now()
	if queued.Lane.HoldsAlarms() {
		queued.Queued = k.backdate(queued.Queued, body.Head().Time)
	}
	k.streamLock.Lock()
	if about == nil {
		about = &subject{k.config.Device, k.stay.patient}
	}
	queued.Topic = message.Prefix(about.Device) + name
	series := strings.TrimPrefix(queued.Topic, k.topic("")) // a former name's topic counts apart
	body.Stamp(about.Device, k.stream, k.seq[series]+1, queued.Queued.Synced)
	body.Head().Patient = about.Patient
	if queued.Payload, err = json.Marshal(body); err == nil {
		k.seq[series]++
	}
	k.streamLock.Unlock() // before a wait for the disk
	if err == nil {
		err = k.link.Durable(queued)
	}
	k.logRefusal(name, err)
}

// live sends a message if there is a link.
func (k *kit) live(name string, body message.Body) { k.send(k.link.Live, name, body) }

// retain sets a topic's retained message.
func (k *kit) retain(name string, body message.Body) { k.send(k.link.Retain, name, body) }

func (k *kit) stamp(body message.Body, seq uint64) {
	synced := k.clock.now().Synced
	k.streamLock.Lock()
	defer k.streamLock.Unlock()
	body.Stamp(k.config.Device, k.stream, seq, synced)
	body.Head().Patient = k.stay.patient
}

func (k *kit) send(by func(topic string, payload []byte) error, name string, body message.Body) {
	k.stamp(body, 0)
	payload, err := json.Marshal(body)
	if err == nil {
		err = by(k.topic(name), payload)
	}
	k.logRefusal(name, err)
}

func (k *kit) logRefusal(name string, err error) {
	if err != nil {
		k.log.Error("cannot publish a message", "topic", name, "cause", err)
	}
}
