package daemon

import (
	"encoding/json"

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

// enqueue is durable for a message of which more than the lane is set.
func (k *kit) enqueue(name string, queued storage.Message, body message.Body) {
	k.seqLock.Lock()
	defer k.seqLock.Unlock()
	queue := func(topic string, payload []byte) error {
		queued.Topic, queued.Payload, queued.Queued = topic, payload, k.clock.now()
		return k.link.Durable(queued)
	}
	if k.send(queue, name, k.seq[name]+1, body) {
		k.seq[name]++
	}
}

// live sends a message if there is a link.
func (k *kit) live(name string, body message.Body) { k.send(k.link.Live, name, 0, body) }

// retain sets a topic's retained message.
func (k *kit) retain(name string, body message.Body) { k.send(k.link.Retain, name, 0, body) }

func (k *kit) stamp(body message.Body, seq uint64) {
	body.Stamp(k.config.Device, k.stream, seq, k.clock.now().Synced)
}

func (k *kit) send(by func(topic string, payload []byte) error, name string, seq uint64, body message.Body) bool {
	k.stamp(body, seq)
	payload, err := json.Marshal(body)
	if err == nil {
		err = by(k.topic(name), payload)
	}
	if err != nil {
		k.log.Error("cannot publish a message", "topic", name, "cause", err)
	}
	return err == nil
}
