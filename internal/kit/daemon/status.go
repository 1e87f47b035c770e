package daemon

import (
	"context"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"sync"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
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
	status.Online, status.Standby = false, nil
	k.stamp(&status, 0)
	k.willStream.Store(&status.Stream)
	payload, _ := json.Marshal(status) // none of its types can fail
	return payload
}

// statusPart keeps the retained status true, and notices if another kit writes it too.
type statusPart struct {
	*kit
	mu       sync.Mutex
	closed   bool
	sent     message.Status
	sentAt   time.Time
	twins    twins
	clashing bool
	// correctedAt is when another status than this one was last replaced.
	correctedAt time.Time
}

func newStatus(k *kit) (part, error) {
	p := &statusPart{kit: k}
	k.link.OnConnect(func() { p.publish(0) })
	if mqtt.Echo(k.config.MQTT.Echo) != mqtt.EchoOff {
		k.link.Subscribe(k.topic(message.TopicStatus), p.hear)
	}
	inStandby := false
	return part{
		run: p.run, close: p.close,
		observe: func(step *monitor.Step) {
			if step.Standby != inStandby {
				inStandby = step.Standby
				p.publish(statusRefresh)
			}
		},
		begin: func() error { p.publish(0); return nil },
	}, nil
}

func (p *statusPart) run(ctx context.Context) {
	for _, warning := range mqtt.NameWarnings(p.config) {
		p.log.Warn(warning)
	}
	every(statusCheck, func() { p.publish(statusRefresh); p.renewWill() })(ctx)
}

// renewWill keeps the will from naming a patient who has left. It waits for a lull in the commands,
// since one that comes while the link connects anew is lost.
func (k *kit) renewWill() {
	k.streamLock.Lock()
	stream := k.stream
	k.streamLock.Unlock()
	if busy, will := k.commanded.Swap(false), k.willStream.Load(); !busy && will != nil && *will != stream && k.link.Connected() {
		k.link.RenewWill()
	}
}

// hear takes what appears on the kit's own status topic.
func (p *statusPart) hear(in mqtt.Inbound) {
	var status message.Status
	if json.Unmarshal(in.Payload, &status) != nil || status.Stream == "" {
		return
	}
	p.mu.Lock()
	now := time.Now()
	answer := p.twins.hear(status, in.Retained, now) // so that the twin learns of this kit
	// A cluster can publish the will of an old connection after the status of the new one.
	if !status.Online && !in.Retained && !p.closed && now.Sub(p.correctedAt) > time.Second {
		answer, p.correctedAt = true, now
	}
	p.reportClash()
	p.mu.Unlock()
	if answer {
		p.publish(0)
	}
}

func (p *statusPart) reportClash() {
	clash := p.twins.clash(p.config.Device, p.link.State().Evicted, time.Now())
	if clash != nil && !p.clashing {
		p.log.Error("two kits have one name", "cause", clash)
	}
	p.clashing = clash != nil
	p.link.SetRival(p.clashing)
	p.report(alarms.IdentityClash, clash)
}

// publish sends the status, unless the same was sent less than maxAge ago.
func (p *statusPart) publish(maxAge time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.reportClash()
	status := p.status()
	if status.Online = !p.closed; status.Online {
		status.NextS = int(message.StatusEvery.Seconds())
	}
	p.sent.RoomH = status.RoomH // an estimate's drift is no news
	if !reflect.DeepEqual(status, p.sent) || time.Since(p.sentAt) >= maxAge {
		p.sent, p.sentAt = status, time.Now()
		p.retain(message.TopicStatus, &status)
		p.twins.noteOwn(status.Stream)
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
