package storage

import "errors"

// Replace queues some messages in place of one that Next returned, such as the parts of one that is too large.
// If the old one is on disk, the new ones are written before it is removed and before Next can see them,
// unless the disk fails or takes longer than the deadline.
func (o *Outbox) Replace(old Message, messages []Message) error {
	for i := range messages {
		if err := messages[i].check(); err != nil {
			return o.describe(err)
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return o.describe(errClosed)
	}
	if old.epoch != o.epoch {
		return nil // it will come again
	}
	var ticket uint64
	q := &o.lanes[old.Lane]
	if _, held := q.findHeld(old.id); !held || old.id <= q.writingUpTo {
		o.asked++
		ticket = o.asked
	}
	for _, message := range messages {
		o.hold(message).ticket = ticket
		if ticket != 0 {
			o.replacing |= 1 << message.Lane
		}
	}
	if ticket != 0 {
		// No alarm waits for this write, so it neither uses up their time nor counts as a fault.
		if o.startWorker(); !o.stalled {
			o.await(o.deadline, func() bool { return o.settled >= ticket })
		}
		o.settled = max(o.settled, ticket)
		o.changed.Broadcast()
	}
	o.remove(old)
	o.shed()
	return nil
}

var errClosed = errors.New("it is closed")
