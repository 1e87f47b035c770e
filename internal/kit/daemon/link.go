package daemon

import (
	"path"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/kit/fhir"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
	"ecgd/storage"
)

func (k *kit) newLink(settings config.MQTT) (*mqtt.Link, error) {
	options, err := mqtt.OptionsOf(settings)
	if err != nil {
		return nil, err
	}
	options.ClientID, options.Log = mqtt.ClientID(k.config), k.log
	options.Outbox, options.Render, options.BacklogPerSecond = k.outbox, k.render, settings.BacklogPerSecond
	options.Cut, options.MaxMessageBytes = k.cut, 1000*settings.MaxMessageKB
	options.Prefix, options.ProbeTopic = k.topic(""), k.topic(message.TopicActive)
	options.Echo = mqtt.Echo(settings.Echo)
	options.EchoAlways = []string{k.topic(message.TopicAlarms), k.topic(message.TopicStatus)}
	options.EchoOnce = []string{k.topic(message.TopicBeats)}
	options.WillTopic, options.Will = k.topic(message.TopicStatus), k.will
	options.Health = func(fault error) { k.report(alarms.LinkDown, fault) }
	if err := mqtt.Check(options.WillTopic, nil); err != nil {
		return nil, err
	}
	return mqtt.New(options), nil
}

// render gives a queued message its final form.
func (k *kit) render(queued storage.Message) []byte {
	payload := k.clock.render(queued)
	if path.Base(queued.Topic) == message.TopicFHIR {
		payload = fhir.WithClockWarning(payload)
	}
	return payload
}

// backdate moves the moment at which an alarm is queued to that of the sample which decided it,
// so that its delay includes an analysis that has fallen behind. A slowed emulation is behind on purpose.
func (k *kit) backdate(queued storage.Moment, decided message.Time) storage.Moment {
	if lag := queued.Wall.Sub(decided.Time); lag > 0 && (!k.emulated() || k.config.Source.Speed >= 1) {
		queued.Wall, queued.Uptime = queued.Wall.Add(-lag), queued.Uptime-lag
	}
	return queued
}
