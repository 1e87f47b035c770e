package daemon

import (
	"math"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// beatsEvery keeps a backlog small: mosquitto queues only 1000 messages for a subscriber.
const beatsEvery = 5 * time.Second

// beatsPart publishes the gated beats in batches. An empty batch is sent too: it shows that time went by without one.
type beatsPart struct {
	*kit
	period   period
	from, to time.Duration
	beats    []message.Beat
	withheld int
}

func newBeats(k *kit) (part, error) {
	p := &beatsPart{kit: k, period: period{length: beatsEvery}, beats: []message.Beat{}}
	return part{observe: p.observe, finish: p.flush}, nil
}

func (p *beatsPart) observe(step *monitor.Step) {
	for _, beat := range step.Beats {
		if beat.Published {
			p.beats = append(p.beats, message.Beat{BeatFields: message.FromBeat(beat)})
		} else {
			p.withheld++
		}
	}
	p.to = step.Now
	if p.period.elapsed(step.Now) {
		p.flush()
	}
}

func (p *beatsPart) flush() {
	if p.to == p.from && len(p.beats)+p.withheld == 0 {
		return
	}
	header := p.clock.header(p.to)
	for i := range p.beats { // timed only now, in case the wall clock was stepped meanwhile
		ago := p.to - time.Duration(math.Round(1000*p.beats[i].OffsetS))*time.Millisecond
		p.beats[i].Time.Time = header.Time.Add(-ago)
	}
	p.durable(message.TopicBeats, storage.Series, &message.Beats{
		Header: header, FromS: message.Seconds(p.from), ToS: message.Seconds(p.to),
		Beats: p.beats, Withheld: p.withheld,
	})
	p.from, p.beats, p.withheld = p.to, p.beats[:0], 0
}
