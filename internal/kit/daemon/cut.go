package daemon

import (
	"encoding/json"
	"path"
	"slices"

	"ecgd/internal/kit/fhir"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// A cutter returns a message as count parts, or as fewer if it has no more to give.
type cutter func(count int) []message.Body

// cutterOf reads a queued message, and returns nil for a topic whose messages are small.
func cutterOf(topic string, payload []byte) (cutter, error) {
	switch topic {
	case message.TopicStrips:
		strip, err := message.ParseStrip(payload)
		return func(count int) []message.Body { return bodies(strip.Cut(count)) }, err
	case message.TopicFHIR:
		ecg, err := fhir.Parse(payload)
		return func(count int) []message.Body { return bodies(ecg.Cut(count)) }, err
	case message.TopicBeats:
		var batch message.Beats
		err := json.Unmarshal(payload, &batch)
		return func(count int) []message.Body { return bodies(batch.Cut(count)) }, err
	}
	return nil, nil
}

func bodies[T any, P interface {
	*T
	message.Body
}](parts []T) (list []message.Body) {
	for i := range parts {
		list = append(list, P(&parts[i]))
	}
	return list
}

// cut returns a queued message as parts, or nothing if it cannot be cut.
func (k *kit) cut(whole storage.Message, maxBytes int) (queued []storage.Message) {
	topic := path.Base(whole.Topic)
	cut, err := cutterOf(topic, whole.Payload)
	if err != nil {
		k.log.Error("cannot cut a message, so it goes whole", "topic", topic, "cause", err)
	}
	if err != nil || cut == nil {
		return nil
	}
	parts := fitted(cut, len(whole.Payload), maxBytes)
	if len(parts) < 2 {
		return nil
	}
	k.number(topic, parts[1:])
	for _, part := range parts {
		payload, _ := json.Marshal(part) // it has been JSON
		queued = append(queued, storage.Message{Lane: whole.Lane, Topic: whole.Topic, Payload: payload, Queued: whole.Queued})
	}
	return queued
}

// fitted cuts a message into about as few parts as fit. It lets them exceed a maxBytes so small that they would be
// mostly what each must repeat, which for an Observation of eight leads is 3 KB.
func fitted(cut cutter, wholeBytes, maxBytes int) []message.Body {
	// alwaysFitsBytes is under the least mqtt.max_message_kb, and takes under a second at 64 kbit/s.
	const alwaysFitsBytes = 7000
	halves := cut(2)
	if len(halves) < 2 {
		return nil
	}
	repeatedBytes := sizeOf(halves[0]) + sizeOf(halves[1]) - wholeBytes
	if maxBytes = max(maxBytes, min(3*repeatedBytes, alwaysFitsBytes)); wholeBytes <= maxBytes || repeatedBytes >= maxBytes {
		return nil
	}
	for count := 1 + (wholeBytes-repeatedBytes)/(maxBytes-repeatedBytes); ; count += 1 + count/8 {
		parts := cut(count)
		if len(parts) < count || !slices.ContainsFunc(parts, func(part message.Body) bool { return sizeOf(part) > maxBytes }) {
			return parts
		}
	}
}

// sizeOf leaves room for the seq that number will give.
func sizeOf(part message.Body) int {
	const numberingBytes = 20
	payload, _ := json.Marshal(part) // it has been JSON
	return len(payload) + numberingBytes
}

// number gives a seq to each part after the first, which keeps that of the whole. Subscribers drop a seq that they have seen,
// and how far an earlier stream has counted is not known, so the parts of its messages get a stream of their own.
func (k *kit) number(topic string, parts []message.Body) {
	k.streamLock.Lock()
	defer k.streamLock.Unlock()
	stream, last := newID(), uint64(0)
	if parts[0].Head().Stream == k.stream {
		stream, last = k.stream, k.seq[topic]
		k.seq[topic] += uint64(len(parts))
	}
	for i, part := range parts {
		part.Head().Stream, part.Head().Seq = stream, last+1+uint64(i)
	}
}
