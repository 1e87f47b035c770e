package daemon

import (
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
	"ecgd/storage"
)

// askedStripEvery keeps a flood of commands from filling the link and the card. Requests in between share a strip.
const askedStripEvery = 10 * time.Second

// wholeStripBytes is under the link's limit, which a symptom's strip of many leads can pass if the electrodes' offsets are large.
const wholeStripBytes = 1_000_000

// onStrip has listener told of each alarm's and each symptom's finished strip, the partial ones at the stream's end included.
// Call it from a constructor. The listener runs in the monitor's goroutine, so it must not wait
// for the network. It may keep the strip, but not change it.
func (k *kit) onStrip(listener func(*strip.Strip)) {
	k.stripListeners = append(k.stripListeners, listener)
}

// newStrips publishes the ECG around each physiological alarm, and the latest when it is asked for.
func newStrips(k *kit) (part, error) {
	recorder := strip.NewRecorder(k.layout)
	k.strips = recorder
	announce := func(strips []*strip.Strip) {
		for _, finished := range strips {
			k.publishStrip(finished, finished.Alarm.At)
			for _, listener := range k.stripListeners {
				listener(finished)
			}
		}
	}
	askedAt := -askedStripEvery
	return part{
		observe: func(step *monitor.Step) {
			announce(recorder.Step(step))
			if step.Now-askedAt >= askedStripEvery && k.stripWanted.Swap(false) {
				askedAt = step.Now
				k.publishStrip(recorder.Latest(), step.Now)
			}
		},
		finish: func() { announce(recorder.Flush()) },
	}, nil
}

func (k *kit) publishStrip(s *strip.Strip, about time.Duration) {
	body := &message.Strip{
		Header: k.clock.header(about), Kind: s.Alarm.Kind, From: k.clock.at(s.Start),
		FromS: message.Seconds(s.Start), ToS: message.Seconds(s.End()), Partial: s.Partial,
		RateHz: pipeline.RateHz, Beats: []message.BeatFields{},
	}
	if s.Alarm.ID != 0 {
		body.AlarmID = message.AlarmID(k.stream, s.Alarm.ID)
	}
	if s.Mark != 0 {
		body.MarkID = message.MarkID(k.stream, s.Mark)
	}
	for _, beat := range s.Beats {
		body.Beats = append(body.Beats, message.FromBeat(beat))
	}
	for i, lead := range s.Leads {
		if lead.Essential() { // a reader can add those up, and they would double the size
			body.Leads = append(body.Leads, message.StripLead{Name: lead.Name, UV: s.MV[i]})
		}
	}
	if s.Mark == 0 || sizeOf(body) <= wholeStripBytes {
		k.durable(message.TopicStrips, storage.Bulk, body)
		return
	}
	body.PartOf = &message.Whole{ID: body.MarkID, FromS: body.FromS, ToS: body.ToS}
	for _, half := range body.Cut(2) {
		k.durable(message.TopicStrips, storage.Bulk, &half)
	}
}
