package mqtt

import (
	"slices"
	"time"
)

// A broker throttles by reading slowly, by ignoring what is over its rate, or by dropping the link.
// The gauge follows the first. This file follows the other two.

const (
	// backlogBurst is how much of a second's backlog can go at once.
	backlogBurst = 250 * time.Millisecond
	// A pace that has been halved grows by a tenth each minute, since each excess costs a stall.
	regainPerMinute = 0.1
	// It is halved from highestPerSecond at most, and to lowestPerSecond at least.
	lowestPerSecond, highestPerSecond = 2, 1000
	// skipWait is how long an acknowledgement may come after that of a later packet.
	skipWait = time.Second
	// After mostResends, a packet that the broker keeps skipping counts as silence.
	mostResends = 4
)

// pace spaces the backlog for one broker.
type pace struct {
	// setPerSecond is the setting, or 0 for no limit.
	setPerSecond float64
	// slowedPerSecond is what the pace was cut to at slowedAt, or 0.
	slowedPerSecond float64
	slowedAt        time.Time
	// nextAt is when the next message may go.
	nextAt time.Time
}

func (p *pace) perSecond() float64 {
	regained := p.slowedPerSecond * (1 + regainPerMinute*time.Since(p.slowedAt).Minutes())
	if regained > 0 && (p.setPerSecond == 0 || regained < p.setPerSecond) {
		return regained
	}
	return p.setPerSecond
}

func (p *pace) slowed() bool { return p.perSecond() != p.setPerSecond }

func (p *pace) due() bool { return !time.Now().Before(p.nextAt) }

func (p *pace) charge(messages int) {
	if rate := p.perSecond(); rate > 0 {
		if earliest := time.Now().Add(-backlogBurst); p.nextAt.Before(earliest) {
			p.nextAt = earliest
		}
		p.nextAt = p.nextAt.Add(time.Duration(float64(messages) / rate * float64(time.Second)))
	}
}

// slowDown halves the pace, once for all that was sent before the last time.
func (b *broker) slowDown(sent time.Time) {
	if p := &b.pace; sent.After(p.slowedAt) {
		rate := p.perSecond()
		if rate == 0 || rate > highestPerSecond {
			rate = highestPerSecond
		}
		p.slowedPerSecond, p.slowedAt = max(rate/2, lowestPerSecond), time.Now()
		b.log.Info("the broker may be throttling; slowing the backlog", "per_second", int(p.perSecond()))
	}
}

// resendSkipped sends again what the broker has passed over. If nothing is answered at all,
// it asks for an answer, which tells a broker that ignores some packets from a dead link.
func (s *sender) resendSkipped() {
	if len(s.flights) == 0 || s.flights[0].answered() || time.Since(s.flights[0].sentAt) < skipWait || !s.free() {
		return
	}
	last := len(s.flights) - 1
	for last >= 0 && (s.flights[last].subscription || !s.flights[last].answered()) {
		last--
	}
	if last < 0 {
		expected := skipWait + s.speed.roundTrip + 2*s.speed.timeFor(s.flyingBytes())
		if s.answered && time.Since(s.flights[0].sentAt) > expected && time.Since(s.askedAt) > 2*skipWait {
			s.askedAt = time.Now()
			s.repeat(flight{question: true}, 0)
		}
		return
	}
	var skipped []flight
	for i := last; i >= 0; i-- {
		if f := s.flights[i]; !f.answered() && !f.subscription && f.resends < mostResends && time.Since(f.sentAt) >= skipWait {
			skipped, s.flights = append(skipped, f), slices.Delete(s.flights, i, i+1)
		}
	}
	for _, f := range slices.Backward(skipped) {
		s.slowDown(f.sentAt)
		s.restartDeadline()
		if s.echoes.drop(f.echo); !f.question && !f.probe {
			f.resends++
			s.pace.charge(1)
			s.start(f)
		}
	}
	for i := range s.flights { // their times tell nothing of the link's speed
		s.flights[i].untimed = s.flights[i].untimed || len(skipped) > 0
	}
}
