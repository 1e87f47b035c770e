package daemon

import (
	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

func (k *kit) newLink(settings config.MQTT) (*mqtt.Link, error) {
	options, err := mqtt.OptionsOf(settings)
	if err != nil {
		return nil, err
	}
	options.ClientID, options.Log = mqtt.ClientID(k.config.Device), k.log
	options.Outbox, options.Render, options.BacklogPerSecond = k.outbox, k.clock.render, settings.BacklogPerSecond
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
