package daemon

import (
	"slices"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// ClientID returns the name by which the broker knows a device.
func ClientID(device string) string { return "ecgd-" + device }

// LinkOptions returns the brokers of a configuration, and what it logs in with.
func LinkOptions(settings config.MQTT) (mqtt.Options, error) {
	options := mqtt.Options{Credentials: mqtt.Credentials{
		Username: settings.Username, Password: settings.Password, PasswordFile: settings.PasswordFile,
		CAFile: settings.CAFile, CertFile: settings.CertFile, KeyFile: settings.KeyFile,
	}}
	for _, address := range slices.Concat([]string{settings.Broker}, settings.FallbackBrokers) {
		broker, err := mqtt.ParseBroker(address)
		if err != nil {
			return mqtt.Options{}, err
		}
		options.Brokers = append(options.Brokers, broker)
	}
	return options, nil
}

func (k *kit) newLink(settings config.MQTT) (*mqtt.Link, error) {
	options, err := LinkOptions(settings)
	if err != nil {
		return nil, err
	}
	options.ClientID, options.Log = ClientID(k.config.Device), k.log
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
