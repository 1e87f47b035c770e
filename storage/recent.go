package storage

import (
	"bytes"
	"cmp"
	"slices"
)

// recentBytes is some hundreds of alarms.
const recentBytes = 256 << 10

// recent holds copies of a lane's newest stored alarms, so that they are sent, and in order, whatever the disk does.
type recent struct {
	messages []Message
	bytes    int
}

// add takes the lane's next record. It passes over what is no alarm.
func (r *recent) add(stored record) {
	if !Lane(stored.kind).HoldsAlarms() {
		return
	}
	message, err := stored.message()
	if err != nil { // the copies must have no gap, and a read will report it
		*r = recent{}
		return
	}
	r.messages, r.bytes = append(r.messages, message), r.bytes+message.memoryBytes()
	for r.bytes > recentBytes {
		r.bytes -= r.messages[0].memoryBytes()
		r.messages[0], r.messages = Message{}, r.messages[1:]
	}
}

func (r *recent) remove(gone func(id uint64) bool) {
	r.messages = slices.DeleteFunc(r.messages, func(m Message) bool {
		if !gone(m.id) {
			return false
		}
		r.bytes -= m.memoryBytes()
		return true
	})
}

// read returns the first message with an id from first on, if there is one.
func (r *recent) read(first uint64) (message Message, found bool) {
	index, _ := slices.BinarySearchFunc(r.messages, first, func(m Message, id uint64) int { return cmp.Compare(m.id, id) })
	if index == len(r.messages) {
		return Message{}, false
	}
	message = r.messages[index]
	message.Payload = bytes.Clone(message.Payload)
	return message, true
}
