package daemon

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"sync"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
)

// The status is sent within statusCheck of a change, and at the last check before it is due without one.
const statusCheck, statusRefresh = 5 * time.Second, message.StatusEvery - statusCheck

// status returns the daemon's present state, without a header.
func (k *kit) status() message.Status {
	outbox, chip, link := k.outbox.Stats(), k.device.Stats(), k.link.State()
	status := message.Status{
		Header: message.Header{ClockSynced: k.clock.now().Synced},
		Online: true, Version: k.options.Version, Emulated: k.emulated(), Standby: k.standbyNow(),
		Backlog: outbox.Backlog, SetAside: link.SetAside,
		Drops: message.Drops{Samples: uint64(chip.LostSamples + chip.DroppedSamples), Durable: outbox.Dropped, Live: k.link.LiveDropped()},
	}
	if outbox.Room >= 0 {
		status.RoomH = new(math.Floor(10*outbox.Room.Hours()) / 10)
	}
	for _, topic := range link.Discarded {
		status.Discarded = append(status.Discarded, strings.TrimPrefix(topic, k.topic("")))
	}
	return status
}

// will is what the broker says for a daemon that has vanished.
func (k *kit) will() []byte {
	status := k.status()
	status.Online = false
	k.stamp(&status, 0)
	payload, _ := json.Marshal(status) // none of its types can fail
	return payload
}

// statusPart keeps the retained status true.
type statusPart struct {
	*kit
	mu     sync.Mutex
	closed bool
	sent   message.Status
	sentAt time.Time
}

func newStatus(k *kit) (part, error) {
	p := &statusPart{kit: k}
	k.link.OnConnect(func() { p.publish(0) })
	inStandby := false
	return part{
		run: every(statusCheck, func() { p.publish(statusRefresh) }), close: p.close,
		observe: func(step *monitor.Step) {
			if step.Standby != inStandby {
				inStandby = step.Standby
				p.publish(statusRefresh)
			}
		},
		begin: func() error { p.publish(0); return nil },
	}, nil
}

// publish sends the status, unless the same was sent less than maxAge ago.
func (p *statusPart) publish(maxAge time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	status := p.status()
	if status.Online = !p.closed; status.Online {
		status.NextS = int(message.StatusEvery.Seconds())
	}
	p.sent.RoomH = status.RoomH // an estimate's drift is no news
	if !reflect.DeepEqual(status, p.sent) || time.Since(p.sentAt) >= maxAge {
		p.sent, p.sentAt = status, time.Now()
		p.retain(message.TopicStatus, &status)
	}
}

// close says what the will would have said: a clean disconnection cancels that.
func (p *statusPart) close() error {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.publish(0)
	return nil
}
